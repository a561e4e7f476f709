" Tracks what was decrypted in place.
"
" Each decryption notes an outline of the buffer as it was: its lines, with a sign for each message.
" The text is gone when no line is new, or when every message is back between its old neighbours
" and no new line shows any of a known text. In any other state there is doubt.
"
" b:spirale_exposure has the `outlines`, the change number at which the buffer was last `clean_at`,
" and the number of the `newest` change at that time.

let s:SIGN = "\x01"
let s:ONLY_A_SIGN = '^[ \t#>/]*\%x01$'

" Call it just before a decryption changes the buffer.
function! spirale#exposure#begin() abort
  call spirale#exposure#adopt(spirale#exposure#outlines() + [s:outline()])
endfunction

" The outlines that another buffer must adopt when it takes this one's text.
function! spirale#exposure#outlines() abort
  return spirale#exposure#check() ? [] : b:spirale_exposure.outlines
endfunction

" Starts tracking in the current buffer with these outlines, if there are any.
function! spirale#exposure#adopt(outlines) abort
  if !empty(a:outlines)
    let b:spirale_exposure = {'outlines': a:outlines, 'clean_at': -2, 'newest': 0}
  endif
endfunction

" Fails unless the text is gone, or the user wants it written.
function! spirale#exposure#confirm_write(request) abort
  let is_allowed = a:request.force || spirale#exposure#check()
  if !is_allowed && a:request.may_ask
    let is_allowed = spirale#prompt#agrees('This buffer holds decrypted text. Write it?')
  endif
  call spirale#require(is_allowed, 'not written, as the buffer holds decrypted text; :w! writes it')
endfunction

" Returns whether the text is gone, and if so notes this state as clean.
function! spirale#exposure#check() abort
  if !exists('b:spirale_exposure')
    return v:true
  endif
  let exposure = b:spirale_exposure
  let outline = s:outline()
  let new_lines = s:without(outline, exposure.outlines[0])
  call filter(new_lines, {_, line -> line !~# s:ONLY_A_SIGN})
  let new_text = join(new_lines)
  if s:follows_clean_state(exposure)
    return !spirale#traces#holds_line(new_text)
  endif
  if !empty(new_lines)
    let shows_text = spirale#traces#holds_line(new_text) || spirale#traces#has_part(split(new_text))
    if shows_text || !s:has_every_message(outline, exposure.outlines)
      return v:false
    endif
  endif
  let tree = undotree()
  let exposure.clean_at = tree.seq_cur
  let exposure.newest = tree.seq_last
  return v:true
endfunction

" Whether only new changes, and no undo or redo, lie between the last clean state and now.
function! s:follows_clean_state(exposure) abort
  let tree = undotree()
  let limit = min([tree.seq_cur, a:exposure.newest])
  let older = filter(tree.entries, {_, entry -> entry.seq <= limit})
  return get(older, -1, {'seq': -1}).seq == a:exposure.clean_at
endfunction

" Whether each sign of the earlier outlines is in this one, between the same lines.
function! s:has_every_message(outline, earlier_outlines) abort
  let present = s:neighbourhoods(a:outline)
  for earlier in a:earlier_outlines
    if !empty(s:without(s:neighbourhoods(earlier), present))
      return v:false
    endif
  endfor
  return v:true
endfunction

" The current buffer's lines, with a sign for each message.
function! s:outline() abort
  let lines = getline(1, '$')
  for message in reverse(spirale#message#find(lines))
    let [first, column, last, last_column] = message.span
    let old_lines = remove(lines, first - 1, last - 1)
    let line = strpart(old_lines[0], 0, column - 1) . s:SIGN . strpart(old_lines[-1], last_column)
    call insert(lines, line, first - 1)
  endfor
  " Where writing locks them, passages count as messages.
  if exists('b:spirale_view') || exists('b:spirale_lock')
    return spirale#passage#replace_all(lines, s:SIGN)
  endif
  return lines
endfunction

" Each line that has a sign, joined with the lines above and below it.
function! s:neighbourhoods(outline) abort
  let neighbourhoods = []
  for at in range(len(a:outline))
    if stridx(a:outline[at], s:SIGN) >= 0
      call add(neighbourhoods, join(a:outline[max([at - 1, 0]) : at + 1], "\n"))
    endif
  endfor
  return neighbourhoods
endfunction

" Each of `others` cancels one equal item.
function! s:without(items, others) abort
  let counts = {}
  for other in a:others
    let counts[':' . other] = get(counts, ':' . other) + 1
  endfor
  let left = []
  for item in a:items
    if get(counts, ':' . item) > 0
      let counts[':' . item] -= 1
    else
      call add(left, item)
    endif
  endfor
  return left
endfunction
