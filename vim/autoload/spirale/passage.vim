" Finds passages, to highlight them and to keep them out of files. Whether a text can be locked,
" and how, is for the programs to say.

let s:OPENING = '\c<spirale\%(\s[^<>]*\)\=>'
let s:CLOSING = '\c</spirale>'
let s:MARK = s:OPENING . '\|' . s:CLOSING

" Whether the lines have a mark, opening or closing.
function! spirale#passage#is_in(lines) abort
  return match(a:lines, s:MARK) >= 0
endfunction

function! spirale#passage#has_named_mark(lines) abort
  return match(a:lines, '\c<spirale\s\+[^<> ][^<>]*>') >= 0
endfunction

" Whether a passage in the text, which is one string, may be empty. Every write asks, so this is a
" search for bytes.
function! spirale#passage#may_be_empty(text) abort
  return stridx(a:text, '></spirale>') >= 0
endfunction

" Whether the last mark in the lines is an opening one.
function! spirale#passage#is_open_after(lines) abort
  return split(join(a:lines, "\n"), s:CLOSING, 1)[-1] =~# s:OPENING
endfunction

" The passages in the lines, each as a list of one string that may hold line breaks.
function! spirale#passage#texts(lines) abort
  let texts = []
  for part in split(join(a:lines, "\n"), s:OPENING, 1)[1:]
    call add(texts, [split(part, s:CLOSING, 1)[0]])
  endfor
  return texts
endfunction

" The lines with `sign` for each passage and its marks. One that is not closed runs to the end.
function! spirale#passage#replace_all(lines, sign) abort
  if !spirale#passage#is_in(a:lines)
    return a:lines
  endif
  let passage = s:OPENING . '.\{-}\%(' . s:CLOSING . '\|$\)'
  return split(substitute(join(a:lines, "\n"), passage, a:sign, 'g'), "\n", 1)
endfunction

" The position of the last byte of the first closing mark from `start` on, or [].
function! spirale#passage#end(lines, start) abort
  let [line, column] = a:start
  let last_column = matchend(get(a:lines, line - 1, ''), s:CLOSING, column - 1)
  if last_column >= 0
    return [line, last_column]
  endif
  let at = match(a:lines, s:CLOSING, line)
  return at < 0 ? [] : [at + 1, matchend(a:lines[at], s:CLOSING)]
endfunction

function! spirale#passage#highlight() abort
  silent! syntax clear spiralePassage
  let region = printf('start=/%s/ end=#%s#', s:OPENING, s:CLOSING)
  execute 'syntax region spiralePassage' region 'containedin=ALL extend'
  highlight default link spiralePassage DiffAdd
endfunction
