" Turns a range, a motion or a selection into {spans, whole_lines}.

let s:LINE_END = 0x7fffffff

function! spirale#region#of_lines(first, last) abort
  return {'spans': [[a:first, 1, a:last, len(getline(a:last))]], 'whole_lines': 1}
endfunction

" Notes what an operator's marks do not tell. `.` does not come through here.
function! spirale#region#operator(name, visual) abort
  let s:start = {'name': a:name, 'visual': a:visual}
  let s:start.to_line_ends = winsaveview().curswant >= s:LINE_END
  set operatorfunc=spirale#region#operate
  return 'g@'
endfunction

function! spirale#region#operate(type) abort
  " Vim's own operators measure a block without the padding that 'linebreak' adds.
  let [first, last, linebreak] = [line("'["), line("']"), &l:linebreak]
  noautocmd setlocal nolinebreak
  let region = a:type ==# 'line' ? spirale#region#of_lines(first, last) : s:of_{a:type}(first, last)
  noautocmd let &l:linebreak = linebreak
  execute spirale#command('s:' . s:start.name, '', region, s:start.name ==# 'decrypt')
endfunction

" The offset of the first character that `position` matches, or the line's length.
function! s:offset(line, position) abort
  let offset = match(a:line, a:position)
  return offset < 0 ? len(a:line) : offset
endfunction

function! s:of_char(line, last_line) abort
  let [column, last_line] = [col("'["), a:last_line]
  let end = s:offset(getline(last_line), '\%>' . col("']") . 'c')
  " Final line breaks stay outside, or v$ would join the next line to the message.
  while end == 0 && last_line > a:line
    let [last_line, end] = [last_line - 1, len(getline(last_line - 1))]
  endwhile
  let spans = last_line > a:line || end >= column ? [[a:line, column, last_line, end]] : []
  let whole_lines = last_line > a:line && column == 1 && end == len(getline(last_line))
  return {'spans': last_line < a:line ? [] : spans, 'whole_lines': whole_lines}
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
  let stops_short = &selection ==# 'exclusive' && bottom[0] > top[1]
  let right = stops_short ? bottom[0] - 1 : max([top[1], bottom[1]])
  if s:start.visual
    let s:start.width = s:start.to_line_ends ? s:LINE_END : right - left
  endif
  return [left, left + get(s:start, 'width', right - left)]
endfunction

" A tab or a wide character that the block only partly covers is taken whole.
function! s:of_block(first, last) abort
  let [spans, left, right] = [[]] + s:block_edges()
  for number in filter(range(a:first, a:last), 'strdisplaywidth(getline(v:val)) >= left')
    let line = getline(number)
    let through_left = strpart(line, 0, s:offset(line, '\%>' . left . 'v'))
    let end = s:offset(line, '\%>' . min([right, strdisplaywidth(line)]) . 'v')
    call add(spans, [number, match(through_left, '.$') + 1, number, end])
  endfor
  return {'spans': spans, 'whole_lines': 0}
endfunction
