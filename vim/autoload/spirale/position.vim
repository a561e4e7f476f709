" Carries the cursor, marks and folds between the locked and the unlocked text.
"
" A position is [line, column]. A route lists, in order, each span that differs between two texts,
" as {from, to}.

let s:LINE_END = 0x7fffffff
let s:WINDOW_OPTIONS = ['foldenable', 'foldexpr', 'foldmarker', 'foldmethod', 'foldlevel']
let s:WINDOW_OPTIONS += ['linebreak', 'list', 'number', 'relativenumber', 'spell', 'wrap']

" Whether one position lies before the other. Both start with a line and a column.
function! spirale#position#is_before(one, other) abort
  return a:one[0] < a:other[0] || a:one[0] == a:other[0] && a:one[1] < a:other[1]
endfunction

" The route from a locked text to its unlocked one. All between their messages is the same.
function! spirale#position#route(locked, unlocked) abort
  let route = []
  for message in spirale#message#sealed(spirale#message#find(a:locked))
    let start = empty(route) ? message.span[:1] : s:past(route[-1], message.span[:1])
    let there = strpart(get(a:unlocked, start[0] - 1, ''), start[1] - 1)
    let is_closed = stridx(there, message.frame[0]) == 0
    let end = is_closed ? [] : spirale#passage#end(a:unlocked, start)
    if !empty(end)
      call add(route, {'from': message.span, 'to': start + end})
    endif
  endfor
  return route
endfunction

" The same route in the other direction.
function! spirale#position#way_back(route) abort
  return map(copy(a:route), {_, step -> {'from': step.to, 'to': step.from}})
endfunction

" Moves a position that lies after the step's span.
function! s:past(step, position) abort
  let [line, column] = a:position
  if line == a:step.from[2]
    let column += a:step.to[3] - a:step.from[3]
  endif
  return [line + a:step.to[2] - a:step.from[2], column]
endfunction

" The last step that starts at or before the position, or {}.
function! s:step_at(route, position) abort
  let started = 0
  let limit = len(a:route)
  while started < limit
    let middle = (started + limit) / 2
    if spirale#position#is_before(a:position, a:route[middle].from)
      let limit = middle
    else
      let started = middle + 1
    endif
  endwhile
  return started == 0 ? {} : a:route[started - 1]
endfunction

" Where a position is at the route's end. One inside a span stays inside it.
function! s:move(route, position) abort
  let step = s:step_at(a:route, a:position)
  if empty(step)
    return a:position
  endif
  if spirale#position#is_before(step.from[2:], a:position)
    return s:past(step, a:position)
  endif
  let lines_down = a:position[0] - step.from[0]
  if lines_down == 0
    return step.to[:1]
  endif
  let line = a:position[0] == step.from[2] ? step.to[2] : min([step.to[0] + lines_down, step.to[2]])
  return [line, line == step.to[0] ? step.to[1] : a:position[1]]
endfunction

" Where a range of lines is at the route's end, as [first, last].
function! spirale#position#move_lines(route, first, last) abort
  return [s:move(a:route, [a:first, 0])[0], s:move(a:route, [a:last, s:LINE_END])[0]]
endfunction

" Whether those lines hold only a part of some span.
function! spirale#position#cuts_a_span(route, first, last) abort
  let above = s:step_at(a:route, [a:first, 0])
  let within = s:step_at(a:route, [a:last, s:LINE_END])
  return !empty(above) && above.from[2] >= a:first || !empty(within) && within.from[2] > a:last
endfunction

" Shows that buffer in the current window, with the cursor, marks and folds on the same text as
" before. Prepare is called as soon as it is the current buffer.
function! spirale#position#switch(buffer, route, Prepare) abort
  let marks = s:marks()
  let screen = winsaveview()
  let options = &diff ? {} : filter(getwinvar(0, '&'), {name -> index(s:WINDOW_OPTIONS, name) >= 0})
  let folds = s:folds()
  execute 'silent keepalt keepjumps hide buffer' a:buffer
  call a:Prepare()
  for name in filter(copy(s:WINDOW_OPTIONS), {_, name -> has_key(options, name)})
    call setwinvar(0, '&' . name, options[name])
  endfor
  call s:set_folds(folds, a:route)
  for [name, position] in items(marks)
    call setpos("'" . name, [0] + s:move(a:route, position) + [0])
  endfor
  let [line, column] = s:move(a:route, [screen.lnum, screen.col + 1])
  let topline = max([line - (screen.lnum - screen.topline), 1])
  call cursor(line, column)
  call winrestview({'topline': topline, 'leftcol': screen.leftcol})
endfunction

" The positions of the current buffer's letter and Visual marks, by their names.
function! s:marks() abort
  let marks = {}
  for name in split('abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ<>', '\zs')
    let [buffer, line, column, _] = getpos("'" . name)
    if line > 0 && (buffer == bufnr('') || name !~# '\u')
      let marks[name] = [line, column]
    endif
  endfor
  return marks
endfunction

" ---- Folds. Each is [first line, last line], and an outer one comes before those inside it. ----

" Returns {closed, manual}, or {} if there is nothing to carry over.
function! s:folds() abort
  if !&foldenable || &diff
    return {}
  endif
  let screen = winsaveview()
  let folds = {'closed': s:open_every_fold(), 'manual': []}
  if &foldmethod ==# 'manual'
    silent! %foldclose!
    let folds.manual = s:open_every_fold()
  endif
  call s:close_folds(folds.closed)
  call winrestview(screen)
  return folds
endfunction

" Opens every closed fold, and returns them. Vim tells only of the outermost closed fold at a line,
" so each is opened to look inside.
function! s:open_every_fold() abort
  let folds = []
  let line = 1
  while line <= line('$')
    if foldclosed(line) < 0
      let line += 1
    else
      call add(folds, [foldclosed(line), foldclosedend(line)])
      execute line 'foldopen'
    endif
  endwhile
  return folds
endfunction

" Closes these folds, which must exist and be open.
function! s:close_folds(folds) abort
  for [first, last] in reverse(copy(a:folds))
    " Each :foldclose closes one more of the folds at that line, from the inside out.
    for _ in range(last - first < &foldminlines ? 0 : foldlevel(first))
      if foldclosedend(first) < 0 || foldclosed(first) == first && foldclosedend(first) < last
        execute first 'foldclose'
      endif
    endfor
  endfor
endfunction

" Gives the current window the result of s:folds(), moved along the route.
function! s:set_folds(folds, route) abort
  if empty(a:folds)
    return
  endif
  let l:Move = {_, fold -> spirale#position#move_lines(a:route, fold[0], fold[1])}
  if &foldmethod ==# 'manual'
    normal! zE
  endif
  for [first, last] in map(copy(a:folds.manual), l:Move)
    execute printf('%d,%dfold', first, last)
    execute first 'foldopen!'
  endfor
  silent! %foldopen!
  call s:close_folds(map(copy(a:folds.closed), l:Move))
endfunction
