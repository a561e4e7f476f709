" Runs a filter as a job. Unlike :! and system(), a job needs no shell and no temporary file.

let s:plugin = fnamemodify(resolve(expand('<sfile>:p')), ':h:h:h')

" Looks on PATH, then in the checkout's build folder or the prefix that `make install` used.
function! s:executable(name) abort
  let prefix = matchstr(s:plugin, '\C.*\ze/share/\w\+/\w\+/pack/spirale/start/spirale$')
  let folder = empty(prefix) ? fnamemodify(s:plugin, ':h') . '/build/' : prefix . '/bin/'
  for candidate in [a:name, folder . a:name]
    if executable(candidate)
      return exepath(candidate)
    endif
  endfor
  throw printf('spirale: %s is not on PATH or in %s; run make in the checkout', a:name, folder)
endfunction

" Returns {status, output, sentence, cause}. The output is a text; the last two tell of a failure.
function! spirale#job#run(name, arguments, environment, text) abort
  let command = [s:executable(a:name)] + a:arguments
  let Run = function(has('nvim') ? 's:run_in_neovim' : 's:run_in_vim')
  let [status, output, errors] = Run(command, a:environment, a:text)
  " A passphrase command may have written lines of its own before the filter's.
  let cause = matchstr(matchstr(errors, '^report: cause '), '\S*$')
  let sentence = get(filter(errors, 'stridx(v:val, a:name . ": ") == 0'), -1, '')
  if empty(sentence)
    let sentence = printf('spirale: %s ended with status %d', a:name, status)
  endif
  return {'status': status, 'output': output, 'sentence': sentence, 'cause': cause}
endfunction

function! s:run_in_neovim(command, environment, text) abort
  let streams = {'env': a:environment, 'stdout_buffered': 1, 'stderr_buffered': 1}
  let job = jobstart(a:command, streams)
  try
    " A filter that refuses at once reads nothing; its status tells why.
    silent! call chansend(job, a:text)
    silent! call chanclose(job, 'stdin')
    let status = jobwait([job])[0]
  finally
    call jobstop(job)
  endtry
  if status == -2
    " The CTRL-C is still unread, and would wipe the message.
    call getchar(0)
    throw 'spirale: interrupted'
  endif
  return [status, get(streams, 'stdout', ['']), get(streams, 'stderr', [])]
endfunction

function! s:run_in_vim(command, environment, text) abort
  let settings = {'env': a:environment, 'mode': 'raw', 'drop': 'never', 'timeout': 0}
  " With --bare the filter writes while it reads, so a blocking send would deadlock. Sending from
  " a buffer does not block, but adds a line break, which only --bare ignores.
  let streams = index(a:command, '--bare') >= 0
  if streams
    call extend(settings, {'in_io': 'buffer', 'in_buf': s:hidden_buffer(a:text)})
  endif
  let job = job_start(a:command, settings)
  try
    if !streams
      silent! call s:send(job, a:text)
      silent! call ch_close_in(job)
    endif
    let output = s:receive(job)
    let errors = s:is_readable(job, 'err') ? ch_readraw(job, {'part': 'err'}) : ''
    return [job_info(job).exitval, output, split(errors, "\n")]
  finally
    if job_status(job) ==# 'run'
      call job_stop(job)
    endif
    if streams
      execute 'noautocmd bwipeout!' settings.in_buf
    endif
  endtry
endfunction

function! s:is_readable(job, part) abort
  return ch_status(a:job, {'part': a:part}) =~# 'open\|buffered'
endfunction

function! s:hidden_buffer(text) abort
  noautocmd let buffer = bufadd('')
  noautocmd call setbufvar(buffer, '&swapfile', 0)
  noautocmd call bufload(buffer)
  noautocmd call setbufline(buffer, 1, a:text)
  return buffer
endfunction

" A string cannot hold NUL, so each one goes as a blob.
function! s:send(job, text) abort
  if stridx(join(a:text, ''), "\n") < 0
    return ch_sendraw(a:job, join(a:text, "\n"))
  endif
  for number in range(len(a:text))
    let pieces = split(s:widen(a:text[number]), "\n", 1)
    for piece in range(len(pieces))
      call ch_sendraw(a:job, piece ? 0z00 : number ? 0z0A : 0z)
      call ch_sendraw(a:job, s:narrow(pieces[piece]))
    endfor
  endfor
endfunction

" Only a blob tells NUL from a line break, and only a list of numbers leads from it to a string.
function! s:receive(job) abort
  let pieces = []
  while job_status(a:job) ==# 'run' || s:is_readable(a:job, 'out')
    silent! let blob = ch_readblob(a:job)
    if empty(get(l:, 'blob'))
      " Unlike a read with a timeout, :sleep notices Ctrl-C.
      sleep 1m
      continue
    endif
    let bytes = exists('*blob2list') ? blob2list(blob) : map(range(len(blob)), 'blob[v:val]')
    call add(pieces, list2str(index(bytes, 0) < 0 ? bytes : map(bytes, 'v:val ? v:val : 256'), 1))
    unlet blob
  endwhile
  let wide = join(pieces, '')
  let [lines, nul] = [split(wide, "\n", 1), list2str([256], 1)]
  if stridx(wide, nul) >= 0
    call map(lines, 'substitute(v:val, ''\C'' . nul, "\n", "g")')
  endif
  return map(lines, 's:narrow(v:val)')
endfunction

" One character for each byte, and back: split() would miss a separator that an accent follows.
function! s:widen(bytes) abort
  return iconv(a:bytes, 'latin1', 'utf-8')
endfunction

function! s:narrow(characters) abort
  return iconv(a:characters, 'utf-8', 'latin1')
endfunction
