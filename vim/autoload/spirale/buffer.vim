" Reads and changes buffers. No register and no Normal mode command is involved.

" Notes a buffer's state for spirale#buffer#replace(). Call it before the programs run: a refusal
" then costs no page of a key book.
function! spirale#buffer#hold(number) abort
  call spirale#require(getbufvar(a:number, '&modifiable'), "the buffer is not 'modifiable'")
  return {'number': a:number, 'tick': getbufvar(a:number, 'changedtick')}
endfunction

" Fails if the buffer has changed since `held`, its {number, tick}, was noted.
function! spirale#buffer#require_unchanged(held) abort
  let is_unchanged = getbufvar(a:held.number, 'changedtick') == a:held.tick
  call spirale#require(is_unchanged, 'the buffer changed while the program ran')
endfunction

" The text of a span of the current buffer.
function! spirale#buffer#text(span) abort
  let [first, column, last, last_column] = a:span
  let text = getline(first, last)
  let text[-1] = strpart(text[-1], 0, last_column)
  let text[0] = strpart(text[0], column - 1)
  return text
endfunction

" Puts each text in the place of its span. The spans are in the buffer's order.
function! spirale#buffer#replace(held, spans, texts) abort
  let number = a:held.number
  call spirale#buffer#require_unchanged(a:held)
  for text in a:texts
    call spirale#bytes#refuse_unfit(number, text)
  endfor
  call spirale#traces#protect(number)
  for at in reverse(range(len(a:spans)))
    let [first, column, last, last_column] = a:spans[at]
    let lines = copy(a:texts[at])
    let lines[0] = strpart(getbufline(number, first)[0], 0, column - 1) . lines[0]
    let lines[-1] .= strpart(getbufline(number, last)[0], last_column)
    call s:replace_lines(number, first, last, lines)
  endfor
  if number == bufnr('')
    call cursor(a:spans[0][:1])
  endif
endfunction

" Replaces a range of lines in that buffer. Lines are overwritten where possible, as that keeps
" their marks. The last one is always kept, so the marks of a selection still enclose what replaced
" it.
function! s:replace_lines(number, first, last, lines) abort
  let growth = len(a:lines) - (a:last - a:first + 1)
  if growth > 0
    let kept = max([a:last - a:first, 1])
    call setbufline(a:number, a:first, a:lines[: kept - 1])
    call appendbufline(a:number, a:first + kept - 1, a:lines[kept : kept + growth - 1])
    call setbufline(a:number, a:last + growth, a:lines[-1])
    return
  endif
  if growth < 0 && len(a:lines) == 1
    silent call deletebufline(a:number, a:first + 1, a:last)
  elseif growth < 0
    silent call deletebufline(a:number, a:last + growth, a:last - 1)
  endif
  call setbufline(a:number, a:first, a:lines)
endfunction

" Gives a buffer these lines. Those at its start and end that stay the same are not touched, so
" their marks, folds and signs stay too.
function! spirale#buffer#set_lines(number, lines) abort
  let old = getbufline(a:number, 1, '$')
  call spirale#buffer#apply(a:number, spirale#buffer#change(old, a:lines))
endfunction

" The change from one list of lines to another, as {head, old, new}: after the first `head` lines,
" the lines `old` give way to `new`.
function! spirale#buffer#change(from, to) abort
  let shorter = min([len(a:from), len(a:to)])
  let head = a:from ==# a:to ? shorter : s:count_equal(a:from, a:to, shorter, v:false)
  if s:differ_only_at(a:from, a:to, head)
    let tail = shorter - head - 1
  else
    let tail = s:count_equal(a:from, a:to, shorter - head, v:true)
  endif
  return {'head': head, 'old': s:middle(a:from, head, tail), 'new': s:middle(a:to, head, tail)}
endfunction

" Whether two lists have different items at that index, and nowhere else. That is the usual edit,
" and this test for it copies no list.
function! s:differ_only_at(one, other, at) abort
  if len(a:one) != len(a:other) || a:at == len(a:one)
    return v:false
  endif
  let item = a:other[a:at]
  let a:other[a:at] = a:one[a:at]
  let is_rest_equal = a:one ==# a:other
  let a:other[a:at] = item
  return is_rest_equal
endfunction

function! s:middle(lines, head, tail) abort
  return a:head + a:tail == len(a:lines) ? [] : a:lines[a:head : -1 - a:tail]
endfunction

" Makes a change in a buffer that has the lines which it starts from.
function! spirale#buffer#apply(number, change) abort
  let last = a:change.head + len(a:change.old)
  if !empty(a:change.old) && !empty(a:change.new)
    call s:replace_lines(a:number, a:change.head + 1, last, a:change.new)
  elseif !empty(a:change.old)
    silent call deletebufline(a:number, a:change.head + 1, last)
  elseif !empty(a:change.new)
    call appendbufline(a:number, a:change.head, a:change.new)
  endif
endfunction

" How many items two lists share at one end, up to a limit. Comparing many at once is far quicker.
function! s:count_equal(one, other, limit, from_end) abort
  let equal = 0
  for step in [256, 16, 1]
    while equal + step <= a:limit
      let first = a:from_end ? -equal - step : equal
      if a:one[first : first + step - 1] !=# a:other[first : first + step - 1]
        break
      endif
      let equal += step
    endwhile
  endfor
  return equal
endfunction

" Gives the current buffer its first text, which `u` cannot take away.
function! spirale#buffer#fill(lines) abort
  let undolevels = &l:undolevels
  setlocal modifiable noreadonly undolevels=-1
  silent call deletebufline('%', 1, '$')
  call setline(1, a:lines)
  let &l:undolevels = undolevels
  setlocal nomodified
endfunction

" Returns the number of a new, hidden buffer with these lines. The caller wipes it out.
function! spirale#buffer#scratch(lines) abort
  noautocmd let number = bufadd('')
  noautocmd call setbufvar(number, '&swapfile', 0)
  noautocmd call setbufvar(number, '&buftype', 'nofile')
  noautocmd call bufload(number)
  noautocmd call setbufline(number, 1, a:lines)
  return number
endfunction

augroup spirale_buffer
  autocmd!
  autocmd User SpiraleInBuffer ++nested call s:run_visit()
augroup END
let s:visit = {'number': 0}

" Calls Step with that buffer as the current one, which :doautoall arranges with no visible window.
" Neither function has "abort": an error in one of the user's hooks must not stop a write.
function! spirale#buffer#visit(number, Step)
  if a:number == bufnr('')
    call a:Step()
    return
  endif
  if win_gettype() ==# 'autocmd'
    " Older editors have only one such window, and :wall may be using it for a hidden buffer.
    let previous = bufnr('')
    execute 'noautocmd keepalt keepjumps silent hide buffer' a:number
    call a:Step()
    execute 'noautocmd keepalt keepjumps silent hide buffer' previous
    return
  endif
  let s:visit = {'number': a:number, 'Step': a:Step}
  doautoall <nomodeline> spirale_buffer User SpiraleInBuffer
endfunction

" Runs in every buffer, and calls the waiting step in the one that it is for.
function! s:run_visit()
  if s:visit.number == bufnr('')
    let l:Step = s:visit.Step
    let s:visit = {'number': 0}
    call l:Step()
  endif
endfunction
