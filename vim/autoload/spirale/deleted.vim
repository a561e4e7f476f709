" The messages that a view's writes have deleted. They go back into the previous text of later
" writes, so the program sees a slip that spans two writes as it sees one within a single write.
"
" A row is a line of a locked text, or several if a message spans them. A deletion has:
"   row            the row that held the message
"   at             that row's index
"   above, below   the outlines of the nearest rows with a word, or '' at an end of the text. They
"                  are there only for a row with no word before its message, as in a list or block.

let s:MESSAGE = '\CSPIRALE\d\[[^]]*\]'
" The program counts this in a place as it counts a message, but has nothing to open or guard.
let s:STAND_IN = '<spirale>-</spirale>'
let s:WORD = '[[:alnum:]]\|[^\x01-\x7f]'
let s:BYTE_ORDER_MARK = "\xef\xbb\xbf"
" Stands for a line break inside a row.
let s:BREAK = "\x01"

" A byte-order mark is left off, since the first row may not stay the first.
function! s:rows(lines) abort
  let text = join(a:lines, "\n")
  if stridx(text, s:BYTE_ORDER_MARK) == 0
    let text = strpart(text, len(s:BYTE_ORDER_MARK))
  endif
  return split(substitute(text, s:MESSAGE, {found -> tr(found[0], "\n", s:BREAK)}, 'g'), "\n", 1)
endfunction

function! s:outline(text) abort
  return substitute(a:text, s:MESSAGE, s:STAND_IN, 'g')
endfunction

function! s:has_word(row) abort
  return substitute(a:row, s:MESSAGE, '', 'g') =~# s:WORD
endfunction

" The row with a stand-in for each message that is in the text too.
function! s:without_messages_of(text, row) abort
  let l:Choose = {found -> stridx(a:text, found[0]) < 0 ? found[0] : s:STAND_IN}
  return substitute(a:row, s:MESSAGE, l:Choose, 'g')
endfunction

" ---- Noting ----

" The outline of the nearest row with a word in that direction, or ''.
function! s:neighbour(rows, at, step) abort
  let at = a:at + a:step
  while at >= 0 && at < len(a:rows)
    if s:has_word(a:rows[at])
      return s:outline(a:rows[at])
    endif
    let at += a:step
  endwhile
  return ''
endfunction

" A deletion for each of the rows that has a message which the other rows lack.
function! s:missing_from(other_rows, rows) abort
  let other_text = join(a:other_rows, "\n")
  let deletions = []
  let at = match(a:rows, s:MESSAGE)
  while at >= 0
    let deletion = {'row': a:rows[at], 'at': at}
    if s:without_messages_of(other_text, deletion.row) =~# s:MESSAGE
      if strpart(deletion.row, 0, match(deletion.row, s:MESSAGE)) !~# s:WORD
        let deletion.above = s:neighbour(a:rows, at, -1)
        let deletion.below = s:neighbour(a:rows, at, 1)
      endif
      call add(deletions, deletion)
    endif
    let at = match(a:rows, s:MESSAGE, at + 1)
  endwhile
  return deletions
endfunction

function! s:place(deletion) abort
  return [get(a:deletion, 'above', ''), s:outline(a:deletion.row)]
endfunction

" The deletions that lead from the previous text to a result of spirale#lock#close(). A message that
" was only changed is none, unless a passage is empty: its text was cut out, and may be pasted.
function! spirale#deleted#between(previous, closed) abort
  " Most writes end here, after a look at only the lines that changed.
  let old = join(a:closed.change.old, "\n")
  let new = join(a:closed.change.new, "\n")
  if stridx(old, 'SPIRALE') < 0 || !a:closed.has_empty_passage && s:outline(old) ==# s:outline(new)
    return []
  endif
  let old_rows = s:rows(a:previous)
  let new_rows = s:rows(a:closed.lines)
  let arrivals = a:closed.has_empty_passage ? [] : s:missing_from(old_rows, new_rows)
  let taken_places = map(arrivals, {_, arrival -> s:place(arrival)})
  let deletions = []
  for deletion in s:missing_from(new_rows, old_rows)
    let taken = index(taken_places, s:place(deletion))
    if taken < 0
      call add(deletions, deletion)
    else
      call remove(taken_places, taken)
    endif
  endfor
  return deletions
endfunction

" ---- Putting back ----

" Returns the previous text with the deleted rows. Those that are back in it leave `deletions`.
function! spirale#deleted#put_back(deletions, previous) abort
  if empty(a:deletions)
    return a:previous
  endif
  let rows = s:rows(a:previous)
  let text = join(rows, "\n")
  for deletion in a:deletions
    let deletion.row = s:without_messages_of(text, deletion.row)
  endfor
  call filter(a:deletions, {_, deletion -> deletion.row =~# s:MESSAGE})
  let outlines = split(s:outline(text), "\n", 1)
  let first = []
  let before = map(range(len(rows) + 1), {-> []})
  for deletion in a:deletions
    if has_key(deletion, 'above')
      let [at, its_rows] = s:between_neighbours(deletion, rows, outlines)
      let before[at] += its_rows
    else
      call add(first, deletion.row)
    endif
  endfor
  let all = first + before[0]
  for at in range(len(rows))
    let all += [rows[at]] + before[at + 1]
  endfor
  return split(tr(join(all, "\n"), s:BREAK, "\n"), "\n", 1)
endfunction

" For a deletion whose place is the lines around it: the index of a row, and the rows to put before
" that one.
function! s:between_neighbours(deletion, rows, outlines) abort
  if empty(a:deletion.above)
    return [0, [a:deletion.row]]
  endif
  let above = s:nearest(a:outlines, a:deletion.above, a:deletion.at - 1)
  if above >= 0
    return [above + 1, [a:deletion.row]]
  endif
  " The row above is gone too, so the deletion brings its neighbours. Between a row with a word and
  " a copy of that row, they change no other message's place.
  let its_rows = [a:deletion.above, a:deletion.row, a:deletion.below]
  for at in range(len(a:rows))
    if s:has_word(a:rows[at])
      return [at, [a:outlines[at]] + its_rows]
    endif
  endfor
  return [len(a:rows), its_rows]
endfunction

" The index of the item's copy in the list that is nearest to `wanted`, or -1.
function! s:nearest(list, item, wanted) abort
  let nearest = index(a:list, a:item)
  let at = nearest
  while at >= 0
    if abs(at - a:wanted) < abs(nearest - a:wanted)
      let nearest = at
    endif
    let at = index(a:list, a:item, at + 1)
  endwhile
  return nearest
endfunction
