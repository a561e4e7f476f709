" Runs a program as a job. Unlike :! and system(), a job needs no shell and no temporary file.

let s:PLUGIN = fnamemodify(resolve(expand('<sfile>:p')), ':h:h:h')

" Looks on PATH, then where `make install` put the programs, or in the checkout's build folder.
function! spirale#job#locate(name) abort
  if executable(a:name)
    return exepath(a:name)
  endif
  let prefix = matchstr(s:PLUGIN, '\C.*\ze/share/\w\+/\w\+/pack/spirale/start/spirale$')
  let folder = empty(prefix) ? fnamemodify(s:PLUGIN, ':h') . '/build/' : prefix . '/bin/'
  let candidates = [folder . a:name]
  if filereadable(s:PLUGIN . '/bindir')
    call insert(candidates, readfile(s:PLUGIN . '/bindir')[0] . '/' . a:name)
  endif
  for candidate in candidates
    if executable(candidate)
      return exepath(candidate)
    endif
  endfor
  call spirale#fail(a:name . ' is not on PATH or in ' . folder . '; run make')
endfunction

" Returns {status, output, sentence, warnings}, and each fact of --report under its name. `settings`
" may give the `environment`, and say that the program `decrypts`, and so may write any byte.
function! spirale#job#run(name, arguments, text, settings = {}) abort
  let job = extend({'environment': {}, 'decrypts': v:false, 'errors': ''}, a:settings)
  let job.command = [spirale#job#locate(a:name)] + a:arguments
  let job.environment = extend({'SPIRALE_REPORT_COMMAND': '1'}, job.environment)
  let job.text = a:text
  let result = has('nvim') ? s:run_in_neovim(job) : s:run_in_vim(job)
  call extend(result, {'cause': '', 'line': 0, 'secret': '', 'command': '', 'warnings': []})
  let result.sentence = a:name . ' ended with status ' . result.status
  for line in split(job.errors, "\n")
    let fact = matchlist(line, '^report: \(\S\+\) \(.*\)')
    if get(fact, 1) is# 'warning'
      call add(result.warnings, 'spirale: warning: ' . fact[2])
    elseif !empty(fact)
      let result[fact[1]] = fact[2]
    elseif stridx(line, a:name . ': ') == 0
      let result.sentence = line
    endif
  endfor
  return result
endfunction

" A result's output. Fails with its sentence unless the program succeeded.
function! spirale#job#output(result) abort
  call spirale#require(a:result.status == 0, a:result.sentence)
  return a:result.output
endfunction

" Collects standard error, and shows progress. One run of Argon2id is usual. More of them mean a
" wait, as for messages in format 1.
function! s:take_errors(job, errors) abort
  let a:job.errors .= a:errors
  let runs = count(a:job.errors, 'report: deriving')
  if runs > 1 && a:errors =~# 'report: deriving'
    call spirale#say(printf('working out key %d; CTRL-C stops', runs))
  endif
endfunction

" Returns {status, output}, and collects standard error in the job.
function! s:run_in_neovim(job) abort
  let streams = {'env': a:job.environment, 'stdout_buffered': v:true}
  let streams.on_stderr = {_, lines -> s:take_errors(a:job, join(lines, "\n"))}
  let channel = jobstart(a:job.command, streams)
  " A program that refuses at once reads nothing; its status tells why.
  silent! call chansend(channel, a:job.text)
  silent! call chanclose(channel, 'stdin')
  let status = jobwait([channel])[0]
  if status == -2
    " The CTRL-C that stopped the job is still unread, and would wipe the message.
    call getchar(0)
    call spirale#fail('interrupted')
  endif
  return {'status': status, 'output': get(streams, 'stdout', [''])}
endfunction

" The same for Vim.
function! s:run_in_vim(job) abort
  let input = join(a:job.text, "\n")
  let has_nul = count(input, "\n") >= len(a:job.text)
  let settings = {'env': a:job.environment, 'mode': 'raw', 'drop': 'never'}
  " With --bare the program writes while it reads, so a blocking send would deadlock. Sending from
  " a buffer does not block, but adds a line break, which only --bare ignores.
  let streams = index(a:job.command, '--bare') >= 0
  if streams
    call extend(settings, {'in_io': 'buffer', 'in_buf': spirale#buffer#scratch(a:job.text)})
  endif
  let process = job_start(a:job.command, settings)
  try
    if !streams
      silent! call ch_sendraw(process, has_nul ? s:to_blob(a:job.text) : input)
      silent! call ch_close_in(process)
    endif
    if has_nul || a:job.decrypts
      let output = s:split_widened(s:receive(a:job, process, function('s:read_widened')))
    else
      let output = s:split(s:receive(a:job, process, function('ch_readraw')))
    endif
    return {'status': job_info(process).exitval, 'output': output}
  finally
    if job_status(process) ==# 'run'
      call job_stop(process)
    endif
    if streams
      execute 'noautocmd bwipeout!' settings.in_buf
    endif
  endtry
endfunction

" Returns all output, as Read gives it, once the process has ended.
function! s:receive(job, process, Read) abort
  let pieces = []
  while ch_status(a:process) =~# 'open\|buffered' || job_status(a:process) ==# 'run'
    " The channel may close between any two steps, and reading it is then an error.
    let piece = ''
    let errors = ''
    silent! let piece = a:Read(a:process, {'timeout': 20})
    silent! let errors = ch_readraw(a:process, {'part': 'err', 'timeout': 0})
    call add(pieces, piece)
    call s:take_errors(a:job, errors)
    if empty(piece) && ch_status(a:process, {'part': 'out'}) ==# 'open'
      " Unlike a read, :sleep notices CTRL-C.
      sleep 1m
    endif
  endwhile
  return join(pieces, '')
endfunction

" The bytes of a text. A string cannot hold NUL, so a text with one goes out as a blob.
function! s:to_blob(text) abort
  let lines = []
  for line in a:text
    let bytes = str2list(iconv(line, 'latin1', 'utf-8'), 1)
    call add(lines, join(map(bytes, {_, byte -> printf('%02x', byte == 10 ? 0 : byte)}), ''))
  endfor
  return eval('0z' . join(lines, '0a'))
endfunction

" A widened string has one character for each byte, and this one for NUL.
let s:WIDE_NUL = 256

" What is waiting on standard output, widened.
function! s:read_widened(process, settings) abort
  let blob = ch_readblob(a:process, a:settings)
  let bytes = exists('*blob2list') ? blob2list(blob) : map(range(len(blob)), {at -> blob[at]})
  if index(bytes, 0) >= 0
    call map(bytes, {_, byte -> byte == 0 ? s:WIDE_NUL : byte})
  endif
  return list2str(bytes, 1)
endfunction

" A widened output as a text.
function! s:split_widened(output) abort
  let nul = '\C' . list2str([s:WIDE_NUL], 1)
  let lines = split(a:output, "\n", 1)
  return map(lines, {_, line -> iconv(substitute(line, nul, "\n", 'g'), 'utf-8', 'latin1')})
endfunction

" An output with no NUL as a text. split() takes an accent at the start of a line for a part of the
" line break before it.
function! s:split(output) abort
  let lines = split(a:output, "\n", 1)
  if len(lines) == count(a:output, "\n") + 1 && join(lines, "\n") ==# a:output
    return lines
  endif
  return s:split_widened(iconv(a:output, 'latin1', 'utf-8'))
endfunction
