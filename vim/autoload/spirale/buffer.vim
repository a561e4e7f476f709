" Reads and replaces spans. No register and no Normal mode command is involved.

" Call it before the filters run: a refusal then costs no page of a key book.
function! spirale#buffer#hold(number) abort
  call spirale#require(getbufvar(a:number, '&modifiable'), "the buffer is not 'modifiable'")
  return {'number': a:number, 'tick': getbufvar(a:number, 'changedtick')}
endfunction

function! spirale#buffer#text(span) abort
  let text = getline(a:span[0], a:span[2])
  let text[-1] = strpart(text[-1], 0, a:span[3])
  return [strpart(text[0], a:span[1] - 1)] + text[1:]
endfunction

" Puts each text in the place of its span. The spans are in the buffer's order.
function! spirale#buffer#replace(held, spans, texts) abort
  let number = a:held.number
  let unchanged = spirale#buffer#hold(number) == a:held
  call spirale#require(unchanged, 'the buffer changed while the filter ran')
  call map(copy(a:texts), 'spirale#bytes#refuse_unfit(number, v:val)')
  call spirale#traces#protect(number)
  for index in reverse(range(len(a:spans)))
    let [first, column, last, last_column] = a:spans[index]
    let lines = copy(a:texts[index])
    let lines[0] = strpart(getbufline(number, first)[0], 0, column - 1) . lines[0]
    let lines[-1] .= strpart(getbufline(number, last)[0], last_column)
    " Lines are overwritten where possible, as that keeps their marks. The last one is always
    " kept, so the marks of a selection still enclose what replaced it.
    let growth = len(lines) - (last - first + 1)
    if growth > 0
      call appendbufline(number, max([first, last - 1]), repeat([''], growth))
    elseif growth < 0
      call deletebufline(number, last + growth + (len(lines) == 1), last - (len(lines) > 1))
    endif
    call setbufline(number, first, lines)
  endfor
  call cursor(number == bufnr('') ? a:spans[0][:1] : getcurpos()[1:])
endfunction
