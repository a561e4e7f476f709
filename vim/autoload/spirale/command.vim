" The commands and operators. Every program has succeeded before a buffer is touched.
"
" Each public function takes its command's arguments as typed, and returns the command that
" reports its failure, or ''.

function! spirale#command#unlock(arguments) abort
  return s:report(s:attempt('s:unlock', a:arguments), v:false)
endfunction

function! spirale#command#lock(arguments, force) abort
  return s:report(s:attempt('spirale#view#lock', a:arguments, a:force), v:true)
endfunction

function! spirale#command#encrypt(arguments, region, force) abort
  return s:report(s:attempt('spirale#encrypt#region', a:arguments, a:region, a:force), v:true)
endfunction

function! spirale#command#decrypt(arguments, region, has_range) abort
  return s:report(s:attempt('spirale#decrypt#region', a:arguments, a:region, a:has_range), v:false)
endfunction

function! spirale#command#window(arguments, modifiers, editable) abort
  return s:report(s:attempt('spirale#window#open', a:arguments, a:modifiers, a:editable), v:false)
endfunction

function! spirale#command#yank(register) abort
  return s:report(s:attempt('s:yank', '', a:register), v:false)
endfunction

" Forgets the remembered passphrase, and each view's own.
function! spirale#command#forget() abort
  call spirale#secret#forget()
  call spirale#lock#forget()
endfunction

" Calls the function of that name with the options that the arguments give, and then the rest.
function! s:attempt(name, arguments, ...) abort
  let rest = a:000
  return spirale#attempt({-> call(a:name, [spirale#options#parse(a:arguments)] + rest)})
endfunction

" Returns the command that reports a failure. `leaves_text_clear` says that a write must not follow.
function! s:report(sentence, leaves_text_clear) abort
  if empty(a:sentence)
    return ''
  endif
  let report = 'echoerr ' . string(a:sentence)
  let line = spirale#typed#line()
  let must_stop = empty(line) ? a:leaves_text_clear : line =~# '|'
  if !must_stop
    return report
  endif
  " Only inside :try does :echoerr stop a following "| wq". That shows a call trace, and would end a
  " whole script. Whether a script runs can be told only outside a function.
  let stopping = 'try | ' . report . ' | endtry'
  return printf('execute expand("<slnum>") ? %s : %s', string(report), string(stopping))
endfunction

" Unlocks at once, or inside an autocommand as soon as the editor is idle.
function! s:unlock(options) abort
  let in_autocommand = v:false
  silent! let in_autocommand = !empty(expand('<abuf>'))
  " When an autocommand such as BufReadPost ends, Vim puts the window's old buffer back.
  if in_autocommand && spirale#prompt#has_terminal()
    call spirale#auto#unlock_soon(a:options)
  else
    call spirale#view#unlock(a:options)
  endif
endfunction

" Lends the text of the message under the cursor to a register.
function! s:yank(options, register) abort
  let name = empty(a:register) ? v:register : a:register
  let is_register = name =~# '^["0-9a-z]$' || name =~# '^[+*]$' && has('clipboard')
  if !is_register
    call spirale#fail('name one register: a to z, or + or * where there is a clipboard')
  endif
  let text = spirale#decrypt#text(a:options, bufnr(''), spirale#message#at_cursor())
  let timeout = get(g:, 'spirale_timeout', 0)
  let seconds = timeout > 0 && timeout < 30 ? timeout : 30
  call spirale#traces#lend(name ==# '"' ? '0' : name, text, seconds)
  call spirale#say(printf('copied to register %s for %s seconds', name, seconds))
endfunction
