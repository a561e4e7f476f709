" Reads and replaces spans. No register and no Normal mode command is involved.

" Call it before the filters run: a refusal then costs no page of a key book.
function! spirale#buffer#hold(number) abort
  if !getbufvar(a:number, '&modifiable')
    throw "spirale: the buffer cannot be changed, as 'modifiable' is off"
  endif
  return {'number': a:number, 'tick': getbufvar(a:number, 'changedtick')}
endfunction

function! spirale#buffer#text(number, span) abort
  let text = getbufline(a:number, a:span[0], a:span[2])
  let text[-1] = strpart(text[-1], 0, a:span[3])
  let text[0] = strpart(text[0], a:span[1] - 1)
  return text
endfunction

" Whether the file is written with no line break after this line.
function! spirale#buffer#ends_unbroken(line) abort
  return a:line == line('$') && !&endofline && (&binary || !&fixendofline) && !empty(getline('$'))
endfunction

" Makes all the changes, each [span, text] and in the buffer's order, or none.
function! spirale#buffer#replace(held, changes) abort
  let number = a:held.number
  if getbufvar(number, 'changedtick') != a:held.tick
    throw 'spirale: the buffer changed while the filter ran; try again'
  endif
  for [_, text] in a:changes
    call spirale#bytes#refuse_unfit(number, text)
  endfor
  call spirale#traces#protect(number)
  let [before, done] = [getbufline(number, 1, '$'), 0]
  try
    for [span, text] in reverse(copy(a:changes))
      let lines = copy(text)
      let lines[0] = strpart(getbufline(number, span[0])[0], 0, span[1] - 1) . lines[0]
      let lines[-1] .= strpart(getbufline(number, span[2])[0], span[3])
      call s:set_lines(number, span[0], span[2], lines)
    endfor
    let done = 1
  finally
    if !done
      call s:set_lines(number, 1, len(getbufline(number, 1, '$')), before)
    endif
  endtry
  if number == bufnr('')
    call cursor(a:changes[0][0][0], a:changes[0][0][1])
  endif
endfunction

" Lines are overwritten where possible, as that keeps their marks. The last one is always kept,
" so the marks of a selection still enclose what replaced it.
function! s:set_lines(number, first, last, lines) abort
  let growth = len(a:lines) - (a:last - a:first + 1)
  if growth > 0
    let after = max([a:first, a:last - 1])
    let failed = appendbufline(a:number, after, repeat([''], growth))
  else
    let last = len(a:lines) > 1 ? a:last - 1 : a:last
    let failed = growth < 0 && deletebufline(a:number, last + growth + 1, last)
  endif
  if failed || setbufline(a:number, a:first, a:lines)
    throw 'spirale: the buffer cannot be changed'
  endif
endfunction
