" Runs a filter as a job. Unlike :! and system(), a job needs no shell and no temporary file.

let s:plugin = fnamemodify(resolve(expand('<sfile>:p')), ':h:h:h')

" Looks on PATH, then where `make install` put the executables or in the checkout's build folder.
function! s:executable(name) abort
  let prefix = matchstr(s:plugin, '\C.*\ze/share/\w\+/\w\+/pack/spirale/start/spirale$')
  let folder = empty(prefix) ? fnamemodify(s:plugin, ':h') . '/build/' : prefix . '/bin/'
  let noted = filereadable(s:plugin . '/bindir') ? readfile(s:plugin . '/bindir')[0] . '/' : ''
  let found = filter([a:name, noted . a:name, folder . a:name], 'executable(v:val)')
  call spirale#require(len(found), a:name . ' is not on PATH or in ' . folder . '; run make')
  return exepath(found[0])
endfunction

" Returns {status, output, sentence}, and each fact of --report under its name.
function! spirale#job#run(name, arguments, environment, text) abort
  let Run = function(has('nvim') ? 's:run_in_neovim' : 's:run_in_vim')
  let result = {'errors': '', 'cause': '', 'line': 0, 'secret': ''}
  call Run(result, [s:executable(a:name)] + a:arguments, a:environment, a:text)
  for fact in filter(split(result.errors, "\n"), 'v:val =~# "^report: "')
    let result[split(fact)[1]] = matchstr(fact, '^\S* \S* \zs.*')
  endfor
  let said = filter(split(result.errors, "\n"), 'stridx(v:val, a:name . ": ") == 0')
  let result.sentence = get(said, -1, a:name . ' ended with status ' . result.status)
  return result
endfunction

function! spirale#job#output(result) abort
  call spirale#require(a:result.status == 0, a:result.sentence)
  return a:result.output
endfunction

" The redraw keeps one line of news from asking for Enter after another.
function! spirale#job#say(news) abort
  redraw
  echo empty(a:news) ? '' : strcharpart('spirale: ' . a:news, 0, &columns - 13)
endfunction

" One run of Argon2id is usual. More of them mean a wait, as for messages in format 1.
function! s:hear(result, errors) abort
  let a:result.errors .= a:errors
  let runs = count(a:result.errors, 'report: deriving')
  if runs > 1 && a:errors =~# 'report: deriving'
    call spirale#job#say(printf('working out key %d; CTRL-C stops', runs))
  endif
endfunction

function! s:run_in_neovim(result, command, environment, text) abort
  let streams = {'env': a:environment, 'stdout_buffered': 1}
  let streams.on_stderr = {_, lines -> s:hear(a:result, join(lines, "\n"))}
  let job = jobstart(a:command, streams)
  " A filter that refuses at once reads nothing; its status tells why.
  silent! call chansend(job, a:text)
  silent! call chanclose(job, 'stdin')
  call extend(a:result, {'status': jobwait([job])[0], 'output': get(streams, 'stdout', [''])})
  " A CTRL-C that stopped the job is still unread, and would wipe the message.
  call spirale#require(a:result.status != -2 || getchar(0) * 0, 'interrupted')
endfunction

function! s:run_in_vim(result, command, environment, text) abort
  let settings = {'env': a:environment, 'mode': 'raw', 'drop': 'never', 'timeout': 0}
  " With --bare the filter writes while it reads, so a blocking send would deadlock. Sending from
  " a buffer does not block, but adds a line break, which only --bare ignores.
  let streams = index(a:command, '--bare') >= 0
  if streams
    noautocmd call extend(settings, {'in_io': 'buffer', 'in_buf': bufadd('')})
    noautocmd call setbufvar(settings.in_buf, '&swapfile', 0)
    noautocmd call bufload(settings.in_buf)
    noautocmd call setbufline(settings.in_buf, 1, a:text)
  endif
  let job = job_start(a:command, settings)
  try
    if !streams
      silent! call ch_sendraw(job, match(a:text, "\n") < 0 ? join(a:text, "\n") : s:blob(a:text))
      silent! call ch_close_in(job)
    endif
    call extend(a:result, {'output': s:receive(a:result, job), 'status': job_info(job).exitval})
  finally
    if job_status(job) ==# 'run'
      call job_stop(job)
    endif
    if streams
      execute 'noautocmd bwipeout!' settings.in_buf
    endif
  endtry
endfunction

" A string cannot hold NUL.
function! s:blob(text) abort
  let Hex = {_, byte -> printf('%02x', byte == 10 ? 0 : byte)}
  let Line = {_, line -> join(map(str2list(iconv(line, 'latin1', 'utf-8'), 1), Hex), '')}
  return eval('0z' . join(map(copy(a:text), Line), '0a'))
endfunction

" Only a blob tells NUL from a line break. On its way to a string, each byte is one character.
function! s:receive(result, job) abort
  let pieces = []
  while job_status(a:job) ==# 'run' || ch_status(a:job) =~# 'open\|buffered'
    " The channel may close between any two steps, and reading it is then an error.
    let [errors, blob] = ['', 0z]
    silent! let errors = ch_readraw(a:job, {'part': 'err'})
    silent! let blob = ch_readblob(a:job)
    call s:hear(a:result, errors)
    if empty(blob)
      " Unlike a read with a timeout, :sleep notices CTRL-C.
      sleep 1m
      continue
    endif
    let bytes = exists('*blob2list') ? blob2list(blob) : map(range(len(blob)), 'blob[v:val]')
    call add(pieces, list2str(index(bytes, 0) < 0 ? bytes : map(bytes, 'v:val ? v:val : 256'), 1))
  endwhile
  let [lines, nul] = [split(join(pieces, ''), "\n", 1), '\C' . list2str([256], 1)]
  return map(lines, {_, line -> iconv(substitute(line, nul, "\n", 'g'), 'utf-8', 'latin1')})
endfunction
