" Takes over the writing of a buffer that holds secrets in the clear.

" A command that writes, after any modifiers and range.
let s:MODIFIERS = '\A*%(%(sil|conf|keep|noa)\a*\A+)*'
let s:START = '\v\C%(^|\|)' . s:MODIFIERS
let s:NAME = '%(w%([qnar]\a*)?|x%([ai]\a*)?|up\a*|sav\a*)>!?'
let s:WRITE = s:START . '\zs' . s:NAME
" No autocommand or option stops these: :w !sudo tee, and :noautocmd w other.
let s:BYPASS = s:START . '%(w%[rite] +!|noa\a*\A' . s:MODIFIERS . s:NAME . ' *[^ |!])'

" Only the command line tells the user's own :w from an autosave, and a typed "!" from the one that
" 'confirm' makes up. It counts until the editor is idle again.
let s:IDLE = {'write': '', 'tick': 0}
let g:spirale#guard#typed = s:IDLE

function! spirale#guard#note(line) abort
  let typed = {'write': matchstr(a:line, s:WRITE), 'tick': b:changedtick}
  let g:spirale#guard#typed = empty(a:line) ? s:IDLE : typed
  call timer_start(0, function('s:expire', [typed]))
  if a:line =~# s:BYPASS && exists('b:spirale_lock') && search(g:spirale#lock#MARK, 'cnw')
    call timer_start(0, {-> spirale#job#say('not written, as that would skip the locking')})
    execute has('nvim') ? 'let v:event.abort = v:true' : 'call interrupt()'
  endif
endfunction

" Vim's own question, whether to overwrite a file, is still part of the command.
function! s:expire(typed, timer) abort
  if mode(1) ==# 'r?'
    call timer_start(50, function('s:expire', [a:typed]))
  elseif g:spirale#guard#typed is a:typed
    let g:spirale#guard#typed = s:IDLE
  endif
endfunction

" Returns false where another plugin does the writing, as it would do so whatever the answer.
function! spirale#guard#watch() abort
  " A write may follow on the command line that is running, as in :SpiraleDecrypt | w!
  call spirale#guard#note(histget(':', -1) ==# @: ? '' : matchstr(histget(':', -1), 'Spirale.*|.*'))
  let is_plain_file = &buftype !=# 'acwrite' && @% !~# '^\a\+://'
  return (is_plain_file || exists('#spirale_guard#BufReadPost#<buffer>')) && s:take_over()
endfunction

" BufWritePre will not do: under :silent!, nothing in it stops a write. And where no autocommand
" runs, as in an autosave that is not ++nested, only 'buftype' does.
function! s:take_over() abort
  augroup spirale_guard
    autocmd! * <buffer>
    autocmd BufWriteCmd <buffer> ++nested execute spirale#attempt({-> s:write([], '')})
    autocmd FileWriteCmd <buffer> ++nested execute spirale#attempt({-> s:write(s:range(), '')})
    autocmd FileAppendCmd <buffer> ++nested execute spirale#attempt({-> s:write(s:range(), '>>')})
    autocmd BufReadPost <buffer> call s:take_over()
    " After :edit!, undo still brings the text back; after a fresh read, nothing does.
    autocmd BufReadPost <buffer> if !undotree().seq_last | unlet! b:spirale_exposure | endif
  augroup END
  if empty(&buftype)
    " The name of an acwrite buffer does not follow :cd. Seen from elsewhere, it is a full path.
    noautocmd let folder = chdir($VIMRUNTIME)
    setlocal buftype=acwrite
    noautocmd call chdir(folder)
  endif
  return 1
endfunction

function! s:range() abort
  return [line("'["), line("']")]
endfunction

function! s:write(range, append) abort
  let [typed, file] = [g:spirale#guard#typed, expand('<amatch>')]
  let is_script = !spirale#prompt#has_terminal() || !v:vim_did_enter
  let bang_is_meant = is_script || !&confirm && typed.tick == b:changedtick
  let force = empty(typed.write) ? v:cmdbang && bang_is_meant : typed.write =~# '!'
  let command = join([v:cmdbang ? 'write!' : 'write', v:cmdarg, a:append, fnameescape(file)])
  let [g:spirale#guard#typed, g:spirale#prompt#muted] = [s:IDLE, empty(typed.write) && !is_script]
  let owes_hooks = 0
  try
    if !force && !spirale#exposure#is_clean()
      let question = 'This buffer holds decrypted text. Write it?'
      let agrees = !empty(typed.write) && !is_script && spirale#prompt#agrees(question)
      call spirale#require(agrees, 'not written, as the buffer holds decrypted text; :w! writes it')
    endif
    let locked = exists('b:spirale_lock') ? spirale#lock#text(a:range, force) : []
    autocmd! spirale_guard * <buffer>
    " While another file is written, 'buftype' keeps a hook from writing this one.
    if &buftype ==# 'acwrite' && (file ==# expand('%:p') || empty(@%))
      setlocal buftype=
    endif
    if empty(locked)
      execute join(a:range, ',') . command
    else
      let whole_file = empty(a:range) && empty(a:append) ? file : ''
      let owes_hooks = spirale#write#locked(locked, command, whole_file)
    endif
  finally
    let g:spirale#prompt#muted = 0
    call s:take_over()
  endtry
  " A hook may write again, so the hooks run only once the guard is back.
  if owes_hooks && exists('#BufWritePost')
    silent doautocmd <nomodeline> BufWritePost
  endif
endfunction
