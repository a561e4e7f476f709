" The command line that is running. Only it tells the user's own :w from an autosave, and a typed
" "!" from the one that 'confirm' makes up. It counts until the editor is idle again.

let s:MODIFIERS = '\A*%(%(sil|conf|keep|noa)\a*\A+)*'
let s:START = '\v\C%(^|\|)' . s:MODIFIERS
let s:NAME = '%(w%([qnar]\a*)?|x%([ai]\a*)?|up\a*|sav\a*|Gw\a*)>!?'
" A command that writes, after any modifiers and range.
let s:WRITE = s:START . '\zs' . s:NAME
" No BufWriteCmd runs for these: :w !sudo tee, and :noautocmd w other.
let s:BYPASS = s:START . '%(w%[rite] +!|noa\a*\A' . s:MODIFIERS . s:NAME . ' *[^ |!])'

let s:IDLE = {'line': '', 'tick': 0}
let s:typed = s:IDLE

" Notes the command line that is being left, and cancels one that would write passages unlocked.
function! spirale#typed#on_command_line() abort
  let line = get(v:event, 'abort') ? '' : getcmdline()
  call s:note(line)
  " Keys that were typed ahead leave no idle moment after the last command.
  call spirale#traces#note_view()
  if !exists('b:spirale_view') && !exists('b:spirale_lock')
    return
  endif
  if line =~# s:BYPASS && spirale#passage#is_in(getline(1, '$'))
    call timer_start(0, {-> spirale#say('not written, as that would skip the locking')})
    call s:cancel_command_line()
  endif
endfunction

function! s:cancel_command_line() abort
  if has('nvim')
    let v:event.abort = v:true
  else
    call interrupt()
  endif
endfunction

" Keeps the line until the editor is idle.
function! s:note(line) abort
  let s:typed = empty(a:line) ? s:IDLE : {'line': a:line, 'tick': b:changedtick}
  call timer_start(0, function('s:expire', [s:typed]))
endfunction

" Forgets that line once its command has ended.
function! s:expire(typed, timer) abort
  " A program's run, and Vim's question whether to overwrite a file, are still part of the command.
  if mode(1) ==# 'r?' || spirale#is_busy()
    call timer_start(10, function('s:expire', [a:typed]))
  elseif s:typed is a:typed
    let s:typed = s:IDLE
    call spirale#traces#note_view()
  endif
endfunction

" The typed command line, or '' if none is running.
function! spirale#typed#line() abort
  return s:typed.line
endfunction

" The name of the command that writes, with its "!", or ''.
function! spirale#typed#write() abort
  return matchstr(s:typed.line, s:WRITE)
endfunction

" Calls Step for the write that is under way, with a request:
"   force      the user means the write's "!"
"   may_ask    the user typed the write, and so expects a question
" A typed command counts for one write only, and not for an autosave that follows it.
function! spirale#typed#serve_write(Step, has_bang) abort
  let typed_write = spirale#typed#write()
  let is_script = !spirale#prompt#has_terminal() || !v:vim_did_enter
  let request = {'may_ask': !empty(typed_write) && !is_script}
  if empty(typed_write)
    let is_called_by_user = !&confirm && s:typed.tick == b:changedtick
    let request.force = a:has_bang && (is_script || is_called_by_user)
  else
    let request.force = typed_write =~# '!'
  endif
  let s:typed = s:IDLE
  if request.may_ask || is_script
    call a:Step(request)
  else
    call spirale#prompt#muted({-> a:Step(request)})
  endif
endfunction
