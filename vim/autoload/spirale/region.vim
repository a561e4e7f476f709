" Turns a range, a motion or a selection into a region: {spans, whole_lines}.

let s:LINE_END = 0x7fffffff

function! spirale#region#of_lines(first, last) abort
  return {'spans': [[a:first, 1, a:last, len(getline(a:last))]], 'whole_lines': v:true}
endfunction

" Starts an operator, and notes what its marks will not tell. `.` does not come through here.
function! spirale#region#operator(name, is_visual) abort
  let s:operator = {'name': a:name, 'is_visual': a:is_visual}
  let s:operator.to_line_ends = winsaveview().curswant >= s:LINE_END
  set operatorfunc=spirale#region#operate
  return 'g@'
endfunction

" The 'operatorfunc': runs the operator that was started last.
function! spirale#region#operate(type) abort
  let region = s:of_operator(a:type, line("'["), line("']"))
  if s:operator.name ==# 'encrypt'
    execute spirale#command#encrypt('', region, v:false)
  else
    execute spirale#command#decrypt('', region, v:true)
  endif
endfunction

" `type` is 'line', 'char' or 'block'.
function! s:of_operator(type, first, last) abort
  if a:type ==# 'line'
    return spirale#region#of_lines(a:first, a:last)
  elseif a:type ==# 'char'
    return s:of_characters(a:first, a:last)
  endif
  " Vim's own operators measure a block without the padding that 'linebreak' adds.
  let linebreak = &l:linebreak
  noautocmd setlocal nolinebreak
  let region = s:of_block(a:first, a:last)
  noautocmd let &l:linebreak = linebreak
  return region
endfunction

" The offset of the first character that `position` matches, or the line's length.
function! s:offset(line, position) abort
  let offset = match(a:line, a:position)
  return offset < 0 ? len(a:line) : offset
endfunction

" The region between the marks '[ and '], which lie on those lines.
function! s:of_characters(first, last) abort
  let column = col("'[")
  let last = a:last
  let last_column = s:offset(getline(last), '\%>' . col("']") . 'c')
  " Final line breaks stay outside, or v$ would join the next line to the message.
  while last_column == 0 && last > a:first
    let last -= 1
    let last_column = len(getline(last))
  endwhile
  if last < a:first || last == a:first && last_column < column
    return {'spans': [], 'whole_lines': v:false}
  endif
  let whole_lines = last > a:first && column == 1 && last_column == len(getline(last))
  return {'spans': [[a:first, column, last, last_column]], 'whole_lines': whole_lines}
endfunction

" The first and last screen column of the character at a mark.
function! s:cells(mark) abort
  let [_, number, column, past_end] = getpos(a:mark)
  let line = getline(number)
  let through = strpart(line, 0, s:offset(line, '\%>' . column . 'c'))
  let character = column > len(line) ? '' : matchstr(through, '.$')
  let left = strdisplaywidth(strpart(through, 0, len(through) - len(character))) + 1
  if empty(character) || character ==# "\t" && &virtualedit =~# 'all\|block'
    return {'left': left + past_end, 'right': left + past_end}
  endif
  return {'left': left, 'right': strdisplaywidth(through)}
endfunction

" The block's first and last screen column. On a short line an operator's marks fall short of the
" block's edges, so the Visual marks are used, which a motion forced with CTRL-V sets too. `.` after
" a selection takes its width again.
function! s:block_edges() abort
  if has_key(s:operator, 'width')
    let left = s:cells("'[").left
    return [left, left + s:operator.width]
  endif
  let top = s:cells("'<")
  let bottom = s:cells("'>")
  let left = min([top.left, bottom.left])
  let stops_short = &selection ==# 'exclusive' && bottom.left > top.right
  let right = stops_short ? bottom.left - 1 : max([top.right, bottom.right])
  if !s:operator.is_visual
    return [left, right]
  endif
  let s:operator.width = s:operator.to_line_ends ? s:LINE_END : right - left
  return [left, left + s:operator.width]
endfunction

" One span for each line that reaches into the block. A tab or a wide character that the block only
" partly covers is taken whole.
function! s:of_block(first, last) abort
  let [left, right] = s:block_edges()
  let spans = []
  for number in range(a:first, a:last)
    let line = getline(number)
    let width = strdisplaywidth(line)
    if width >= left
      let through_left = strpart(line, 0, s:offset(line, '\%>' . left . 'v'))
      let last_column = s:offset(line, '\%>' . min([right, width]) . 'v')
      call add(spans, [number, match(through_left, '.$') + 1, number, last_column])
    endif
  endfor
  return {'spans': spans, 'whole_lines': v:false}
endfunction
