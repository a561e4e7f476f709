" Runs a passphrase command that asks a question on /dev/tty, which a job does not have. It gets a
" pseudo-terminal here, and its question is put to the user.

" Sets the passphrase apart from whatever else the command shows.
let s:FENCE = '=' . sha256(reltimestr(reltime()) . getpid())
let s:SCRIPT = 'answer=$(eval "$1") && printf %s "$2$answer$2"'
" A command that has shown something and then stays silent this long is taken to wait for an answer.
let s:SILENCE_SECONDS = 0.2

" Returns the passphrase, or '' if the command fails here too.
function! spirale#terminal#passphrase(command) abort
  let session = {'shown': '', 'shown_at': reltime(), 'answers': 0}
  call s:start(session, ['/bin/sh', '-c', s:SCRIPT, 'sh', a:command, s:FENCE])
  try
    while s:is_running(session)
      sleep 10m
      let question = s:question(session)
      if !empty(question)
        let session.shown = ''
        let session.answers += 1
        call s:send(session, spirale#prompt#secret(question . ' ') . "\n")
      endif
    endwhile
  finally
    call s:stop(session)
  endtry
  let passphrase = matchstr(session.shown, s:FENCE . '\zs.*\ze' . s:FENCE)
  return substitute(passphrase, "\r\n", "\n", 'g')
endfunction

" The question that the command seems to wait on, or ''. After an answer, a whole line is only its
" echo or some news.
function! s:question(session) abort
  let is_silent = reltimefloat(reltime(a:session.shown_at)) > s:SILENCE_SECONDS
  if !is_silent || stridx(a:session.shown, s:FENCE) >= 0
    return ''
  endif
  let shown = substitute(a:session.shown, "\e\\[[0-9;?]*\\a", '', 'g')
  if a:session.answers == 0
    let shown = trim(shown)
  endif
  return strtrans(trim(matchstr(shown, "[^\r\n]*$")))
endfunction

" Adds to what the command has shown, and notes the time.
function! s:take(session, shown) abort
  let a:session.shown .= a:shown
  let a:session.shown_at = reltime()
endfunction

" Starts the command on a pseudo-terminal, as the session's `job`.
function! s:start(session, command) abort
  if has('nvim')
    let settings = {'pty': v:true, 'env': {'TERM': 'dumb'}}
    let settings.on_stdout = {_, lines -> s:take(a:session, join(lines, "\n"))}
    let a:session.job = jobstart(a:command, settings)
  else
    let settings = {'pty': 1, 'mode': 'raw', 'env': {'TERM': 'dumb'}}
    let settings.callback = {_, shown -> s:take(a:session, shown)}
    let a:session.job = job_start(a:command, settings)
  endif
endfunction

function! s:is_running(session) abort
  if has('nvim')
    return jobwait([a:session.job], 0)[0] == -1
  endif
  if job_status(a:session.job) ==# 'run'
    return v:true
  endif
  " Its last words may still be on their way.
  sleep 10m
  return v:false
endfunction

function! s:send(session, answer) abort
  silent! call call(has('nvim') ? 'chansend' : 'ch_sendraw', [a:session.job, a:answer])
endfunction

function! s:stop(session) abort
  if s:is_running(a:session)
    call call(has('nvim') ? 'jobstop' : 'job_stop', [a:session.job])
  endif
endfunction
