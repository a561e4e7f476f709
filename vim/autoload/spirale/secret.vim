" Runs a filter with the secret that it needs: the one it finds by itself, else the remembered
" passphrase, else one that is asked for. A secret that was used is added to the options, so the
" rest of the same command does not ask again.

let s:passphrase = ''
let s:timer = -1

function! spirale#secret#forget(...) abort
  let s:passphrase = ''
  call timer_stop(s:timer)
endfunction

function! s:remember(passphrase) abort
  call spirale#secret#forget()
  let seconds = get(g:, 'spirale_timeout', 300)
  if seconds > 0
    let s:passphrase = a:passphrase
    let s:deadline = localtime() + seconds
    let s:timer = timer_start(float2nr(seconds * 1000), function('spirale#secret#forget'))
  endif
endfunction

" The timer stands still while the machine sleeps or a script runs; the clock does not.
function! s:remembered() abort
  if !empty(s:passphrase) && localtime() > s:deadline
    call spirale#secret#forget()
  endif
  return s:passphrase
endfunction

function! spirale#secret#encrypt(options, text) abort
  if has_key(a:options, 'keys')
    if match(keys(a:options), '^book\|^keys-\|^use-\|^passphrase-') >= 0
      throw 'spirale: choose one key source: four keys, a book or a passphrase'
    elseif empty(a:options.keys)
      let a:options.keys = s:ask('keys', 1, 'spirale: -k needs four keys, in no double quotes')
    endif
  endif
  let result = s:run('encrypt', a:options, a:text)
  " Status 3 also stands for a used-up book or malformed keys, where a prompt would hide the fault.
  let missing = get({'no-keys': 'keys', 'no-passphrase': 'passphrase'}, result.cause, '')
  if result.status == 3 && !empty(missing)
    let known = missing ==# 'passphrase' ? s:remembered() : ''
    let a:options[missing] = empty(known) ? s:ask(missing, 1, result.sentence) : known
    let result = s:run('encrypt', a:options, a:text)
  endif
  return s:output(result, a:options, has_key(a:options, 'passphrase'))
endfunction

" `source` is the first word of the message's head.
function! spirale#secret#decrypt(options, text, source) abort
  let kind = get({'pass': 'passphrase', 'keys': 'keys'}, a:source, '')
  let result = s:run('decrypt', a:options, a:text)
  if result.status == 3 && kind ==# 'passphrase' && !empty(s:remembered())
    let a:options.passphrase = s:passphrase
    let result = s:run('decrypt', a:options, a:text)
  endif
  if result.status == 3 && !empty(kind)
    let a:options[kind] = s:ask(kind, 0, result.sentence)
    call filter(a:options, 'v:key !=# kind . "-file"')
    let result = s:run('decrypt', a:options, a:text)
  endif
  return s:output(result, a:options, kind ==# 'passphrase' && has_key(a:options, kind))
endfunction

function! s:output(result, options, used_passphrase) abort
  if a:result.status != 0
    throw a:result.sentence
  elseif a:used_passphrase
    call s:remember(a:options.passphrase)
  endif
  return a:result.output
endfunction

function! s:run(direction, options, text) abort
  let [options, environment] = [copy(a:options), {}]
  if has_key(options, 'passphrase')
    let environment.SPIRALE_PASSPHRASE = spirale#bytes#utf8(options.passphrase)
    call filter(options, 'v:key !~# "^passphrase-"')
  endif
  if has_key(options, 'keys')
    let environment.SPIRALE_KEYS = spirale#bytes#utf8(options.keys)
  endif
  " The filter would prefer a passphrase in the environment to the four keys there.
  if a:direction ==# 'encrypt' && has_key(options, 'keys')
    let environment.SPIRALE_PASSPHRASE = ''
  endif
  let arguments = ['--report'] + spirale#options#arguments(options, a:direction)
  return spirale#job#run('spirale-' . a:direction, arguments, environment, a:text)
endfunction

" With no terminal and no keys fed, a prompt would wait for ever or exit the editor.
function! s:can_ask() abort
  if has('nvim')
    " When the keys of :normal run out, getchar() makes up an <Esc> or a CTRL-C.
    return !empty(nvim_list_uis()) || mode(1) !=# 'cv' && index([0, 3, 27], getchar(1)) < 0
  endif
  return has('ttyin') || has('gui_running') || !empty(state('m'))
endfunction

" Throws `sentence` where nobody can answer.
function! s:ask(kind, twice, sentence) abort
  if !s:can_ask()
    throw a:sentence
  elseif !empty(reg_recording())
    throw 'spirale: a secret typed now would be recorded in a register; stop recording first'
  endif
  let name = a:kind ==# 'keys' ? 'Four keys' : 'Passphrase'
  let paste = &paste
  try
    " Without 'paste', abbreviations and mappings would rewrite the secret unseen.
    noautocmd set paste
    unsilent let answer = inputsecret(name . ': ')
    if empty(answer)
      throw 'spirale: cancelled'
    elseif a:twice
      unsilent let again = inputsecret(name . ' again: ')
      if again !=# answer
        throw empty(again) ? 'spirale: cancelled' : 'spirale: the two entries differ; try again'
      endif
    endif
    return answer
  finally
    noautocmd let &paste = paste
    redraw
    echo ''
  endtry
endfunction
