" Times commands on the files of bench.py, and writes a line of seconds for each to the file "times".

function! s:median(file, command) abort
  let runs = []
  for _ in range(5)
    execute 'only! | edit!' a:file
    call cursor(1, 1)
    let start = reltime()
    execute a:command
    call add(runs, reltimefloat(reltime(start)))
    call writefile(getline(1, '$'), 'result')
    silent! %bwipeout!
  endfor
  return string(sort(runs, 'f')[2]) . ' ' . len(filter(readfile('result'), 'v:val =~# "SPIRALE"'))
endfunction

xmap e <Plug>(SpiraleEncrypt)
let s:work = [['locked40', 'SpiraleView'], ['locked40', 'SpiraleUnlock']]
let s:work += [['locked40', '%SpiraleDecrypt'], ['rows30', "normal \<C-V>G$e"]]
call writefile(map(s:work, 's:median(v:val[0], v:val[1])'), 'times')
quitall!
