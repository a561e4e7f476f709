" Turns a range, a motion or a selection into {spans, whole_lines}.

let s:LINE_END = 0x7fffffff
let s:start = {}

function! spirale#region#of_lines(first, last) abort
  return {'spans': [[a:first, 1, a:last, len(getline(a:last))]], 'whole_lines': 1}
endfunction

" Notes what an operator's marks do not tell. `.` does not come through here.
function! spirale#region#begin() abort
  let s:start = {'visual': mode() ==# "\<C-V>"}
  let s:start.to_line_ends = winsaveview().curswant >= s:LINE_END
endfunction

function! spirale#region#of_operator(type) abort
  let [first, last] = [getpos("'["), getpos("']")]
  if a:type ==# 'line'
    return spirale#region#of_lines(first[1], last[1])
  elseif a:type ==# 'char'
    return s:of_characters(first[1], first[2], last[1], last[2])
  endif
  " Vim's own operators measure a block without the padding that 'linebreak' adds.
  let linebreak = &l:linebreak
  try
    noautocmd setlocal nolinebreak
    return s:of_block(first[1], last[1], s:block_edges())
  finally
    noautocmd let &l:linebreak = linebreak
  endtry
endfunction

" The offset of the first character that `position` matches, or the line's length.
function! s:offset(line, position) abort
  let offset = match(a:line, a:position)
  return offset < 0 ? len(a:line) : offset
endfunction

function! s:of_characters(line, column, last_line, last_column) abort
  let last = [a:last_line, s:offset(getline(a:last_line), '\%>' . a:last_column . 'c')]
  " Final line breaks stay outside, or v$ would join the next line to the message.
  while last[1] == 0 && last[0] > a:line
    let last = [last[0] - 1, len(getline(last[0] - 1))]
  endwhile
  if last[0] < a:line || last[0] == a:line && last[1] < a:column
    return {'spans': [], 'whole_lines': 0}
  endif
  let whole_lines = last[0] > a:line && a:column == 1 && last[1] == len(getline(last[0]))
  return {'spans': [[a:line, a:column] + last], 'whole_lines': whole_lines}
endfunction

" The first and last screen column of a position.
function! s:cells(position) abort
  let [line, column, virtual] = [getline(a:position[1]), a:position[2], a:position[3]]
  let end = s:offset(line, '\%>' . column . 'c')
  let character = column > len(line) ? '' : matchstr(strpart(line, 0, end), '.$')
  let first = strdisplaywidth(strpart(line, 0, end - len(character))) + 1
  if empty(character) || character ==# "\t" && &virtualedit =~# 'all\|block'
    return [first + virtual, first + virtual]
  endif
  return [first, strdisplaywidth(strpart(line, 0, end))]
endfunction

" On a short line an operator's marks fall short of the block's edges, so the Visual marks are
" used, which a motion forced with CTRL-V sets too. `.` after a selection takes its width again.
function! s:block_edges() abort
  if has_key(s:start, 'width')
    let left = s:cells(getpos("'["))[0]
    return [left, left + s:start.width]
  endif
  let [top, bottom] = [s:cells(getpos("'<")), s:cells(getpos("'>"))]
  let left = min([top[0], bottom[0]])
  let excluded = &selection ==# 'exclusive' && bottom[0] > top[1]
  let right = excluded ? bottom[0] - 1 : max([top[1], bottom[1]])
  if !get(s:start, 'visual')
    return [left, right]
  endif
  let s:start.width = s:start.to_line_ends ? s:LINE_END : right - left
  return [left, left + s:start.width]
endfunction

" A tab or a wide character that the block only partly covers is taken whole.
function! s:of_block(first, last, edges) abort
  let spans = []
  for number in range(a:first, a:last)
    let line = getline(number)
    let width = strdisplaywidth(line)
    if width >= a:edges[0]
      let through_left = strpart(line, 0, s:offset(line, '\%>' . a:edges[0] . 'v'))
      let end = s:offset(line, '\%>' . min([a:edges[1], width]) . 'v')
      call add(spans, [number, match(through_left, '.$') + 1, number, end])
    endif
  endfor
  return {'spans': spans, 'whole_lines': 0}
endfunction
