" Times commands on the files of bench.py. For each it writes a line to the file "times": the median
" of its seconds, and how many lines of the buffer then show a message. g:part says which to time.

function! s:median(runs) abort
  return string(sort(a:runs, 'f')[len(a:runs) / 2])
endfunction

function! s:lines_with_a_message(lines) abort
  return len(filter(copy(a:lines), {_, line -> line =~# 'SPIRALE'}))
endfunction

function! s:time_command(file, command) abort
  let runs = []
  for _ in range(5)
    execute 'only! | edit!' a:file
    call cursor(1, 1)
    let start = reltime()
    execute a:command
    call add(runs, reltimefloat(reltime(start)))
    let lines = getline(1, '$')
    silent! %bwipeout!
  endfor
  return s:median(runs) . ' ' . s:lines_with_a_message(lines)
endfunction

" Times :write, each time after a change to a passage in the middle of the file, or else to a
" message's line there. The count is that of the saved file.
function! s:time_write(file, preparation) abort
  call writefile(readfile(a:file), 'written')
  edit! written
  execute a:preparation
  let runs = []
  for _ in range(21)
    call cursor(line('$') / 2, 1)
    let number = search('<spirale>\|SPIRALE', 'c')
    call setline(number, substitute(getline(number), '</spirale>\|$', 'x&', ''))
    let start = reltime()
    silent write
    call add(runs, reltimefloat(reltime(start)))
  endfor
  silent! %bwipeout!
  return s:median(runs) . ' ' . s:lines_with_a_message(readfile('written'))
endfunction

if g:part ==# 'writes'
  let s:times = [s:time_write('locked200', ''), s:time_write('locked200', 'SpiraleUnlock')]
else
  xmap e <Plug>(SpiraleEncrypt)
  let s:times = [s:time_command('locked40', 'SpiraleView')]
  call add(s:times, s:time_command('locked40', 'SpiraleUnlock'))
  call add(s:times, s:time_command('locked40', '%SpiraleDecrypt'))
  call add(s:times, s:time_command('rows30', "normal \<C-V>G$e"))
endif
call writefile(s:times, 'times')
quitall!
