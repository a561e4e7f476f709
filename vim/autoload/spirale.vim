" The commands and operators. Every filter has succeeded before the buffer is touched.
"
" A text is a list of lines as getline() gives them, so "\n" stands for NUL; a last item of ''
" means that it ends in a line break. A span is [line, column, last line, last column] in bytes,
" both ends included. A failure throws 'spirale: SENTENCE'.
"
" The autoload files use no line continuation, so they load whatever 'cpoptions' is.

" Returns '', or a command that reports the failure.
function! spirale#attempt(Action) abort
  try
    call a:Action()
    return ''
  catch /^Vim:Interrupt$/
    return "echoerr 'spirale: interrupted'"
  catch /^spirale\%(-\a\+\)\=: /
    return 'echoerr ' . string(v:exception)
  endtry
endfunction

function! spirale#command(name, arguments, ...) abort
  let [Action, rest] = [function('s:' . a:name), a:000]
  let report = spirale#attempt({-> call(Action, [spirale#options#parse(a:arguments)] + rest)})
  " Only inside :try does :echoerr stop a following "| wq". There it would also end a whole script.
  let [in_script, typed] = [string(report), string('try | ' . report . ' | endtry')]
  return empty(report) ? '' : printf('execute expand("<slnum>") ? %s : %s', in_script, typed)
endfunction

function! spirale#operator(name) abort
  call spirale#region#begin()
  let &operatorfunc = 'spirale#' . a:name . '_motion'
  return 'g@'
endfunction

function! spirale#encrypt_motion(type) abort
  let region = spirale#region#of_operator(a:type)
  execute spirale#attempt({-> s:encrypt_region(spirale#options#parse(''), region, 0)})
endfunction

function! spirale#decrypt_motion(type) abort
  let region = spirale#region#of_operator(a:type)
  execute spirale#attempt({-> s:decrypt_region(spirale#options#parse(''), region)})
endfunction

" ---- Encrypting ----

function! s:encrypt(options, first, last, force) abort
  call s:encrypt_region(a:options, spirale#region#of_lines(a:first, a:last), a:force)
endfunction

function! s:encrypt_region(options, region, force) abort
  let buffer = spirale#buffer#hold(bufnr(''))
  if empty(a:region.spans)
    throw 'spirale: nothing is selected'
  elseif !a:force
    call spirale#message#refuse_overlap(a:region.spans)
  endif
  if !a:region.whole_lines
    let a:options.inline = ''
  endif
  let [changes, texts] = [[], []]
  for span in a:region.spans
    let text = spirale#buffer#text(buffer.number, span)
    if a:region.whole_lines && !spirale#buffer#ends_unbroken(span[2])
      call add(text, '')
    endif
    call add(texts, text)
    call add(changes, [span, spirale#message#make(a:options, buffer.number, text)])
  endfor
  call spirale#buffer#replace(buffer, changes)
  call spirale#traces#note(texts)
  call spirale#guard#settle()
endfunction

" ---- Decrypting ----

function! s:decrypt(options, first, last, has_range) abort
  if a:has_range || has_key(a:options, 'bare')
    call s:decrypt_region(a:options, spirale#region#of_lines(a:first, a:last))
  else
    call s:decrypt_messages(a:options, [spirale#message#at_cursor()])
  endif
endfunction

function! s:decrypt_region(options, region) abort
  if has_key(a:options, 'bare')
    let messages = map(copy(a:region.spans), "{'span': v:val, 'prefix': 0, 'head': ['keys']}")
  else
    let messages = spirale#message#touching(a:region.spans)
  endif
  if empty(messages)
    throw 'spirale: there is no message in the selection'
  endif
  call s:decrypt_messages(a:options, messages)
endfunction

function! s:decrypt_messages(options, messages) abort
  let buffer = spirale#buffer#hold(bufnr(''))
  let changes = []
  for message in a:messages
    let text = spirale#message#open(a:options, buffer.number, message)
    " As in the filter, a final line break and the one after the frame are the same one.
    if len(text) > 1 && empty(text[-1]) && message.span[3] == len(getline(message.span[2]))
      call remove(text, -1)
    endif
    call add(changes, [message.span, text])
  endfor
  let before = getline(1, '$')
  try
    call spirale#buffer#replace(buffer, changes)
  finally
    if b:changedtick != buffer.tick
      call spirale#traces#note(map(changes, 'v:val[1]'))
      call spirale#guard#watch(before)
    endif
  endtry
endfunction

function! s:view(options, modifiers) abort
  call spirale#window#open(a:options, a:modifiers, 0)
endfunction

function! s:edit(options, modifiers) abort
  call spirale#window#open(a:options, a:modifiers, 1)
endfunction
