" Runs a filter with the secret that it needs: the one it finds by itself, else the remembered
" passphrase, else one that is asked for. A secret that was used is added to the options, so the
" rest of the same command does not ask again.
"
" A task has the filter's `job`, the `buffer`, the `text`, and maybe more `arguments`.

let [s:passphrase, s:buffers, s:deadline, s:timer] = ['', [], 0, -1]

function! spirale#secret#forget(...) abort
  let s:passphrase = ''
  call timer_stop(s:timer)
endfunction

function! s:remember(result, passphrase, buffer) abort
  let seconds = get(g:, 'spirale_timeout', 300)
  if a:result.status == 0 && len(a:passphrase) && seconds > 0
    let s:buffers = uniq((a:passphrase ==# s:passphrase ? s:buffers : []) + [a:buffer])
    call spirale#secret#forget()
    let [s:passphrase, s:deadline] = [a:passphrase, localtime() + seconds]
    let s:timer = timer_start(float2nr(seconds * 1000), function('spirale#secret#forget'))
  endif
  return a:result
endfunction

" The timer stands still while the machine sleeps or a script runs; the clock does not.
function! spirale#secret#recall() abort
  let s:passphrase = localtime() > s:deadline ? '' : s:passphrase
  return s:passphrase
endfunction

function! s:run(options, task, ...) abort
  let secrets = [get(a:options, 'passphrase', ''), get(a:options, 'keys', '')]
  let [passphrase, keys] = spirale#bytes#of(secrets, g:spirale#bytes#UTF8)
  let environment = has_key(a:options, 'keys') ? {'SPIRALE_KEYS': keys} : {}
  " The filter would rather encrypt with a passphrase in the environment than with four keys there.
  if len(passphrase) || len(environment) && a:task.job ==# 'encrypt'
    let environment.SPIRALE_PASSPHRASE = passphrase
  endif
  let options = filter(copy(a:options), 'empty(passphrase) || v:key !~# "^passphrase-"')
  let arguments = ['--report'] + (a:task.job =~# 'lock' ? ['--' . a:task.job] : [])
  let arguments += spirale#options#arguments(options, a:task.job) + get(a:task, 'arguments', [])
  let program = a:task.job =~# '^encrypt\|^lock' ? 'spirale-encrypt' : 'spirale-decrypt'
  return spirale#job#run(program, arguments + a:000, environment, a:task.text)
endfunction

" Looks for the secret of the messages up to the task's `last_line`, whose head names `source`.
function! spirale#secret#open(options, task) abort
  let kind = get({'pass': 'passphrase', 'keys': 'keys'}, a:task.source, '')
  let Closed = {run -> run.cause =~# 'no-keys\|no-pass\|wrong' && run.line <= a:task.last_line}
  " `known` has the passphrases of this command. The empty one leaves the choice to the filter.
  let a:options.known = uniq(sort(get(a:options, 'known', ['']) + [spirale#secret#recall()]))
  let untried = filter(copy(a:options.known), 'v:val !=# get(a:options, "passphrase", "")')
  let result = s:run(a:options, a:task)
  while Closed(result) && kind ==# 'passphrase' && len(untried)
    let result = s:run(extend(a:options, {'passphrase': remove(untried, -1)}), a:task)
  endwhile
  if Closed(result) && len(kind)
    let a:options[kind] = spirale#prompt#secret(kind, a:task.label, result.sentence)
    let result = s:run(filter(a:options, 'v:key !=# kind . "-file"'), a:task)
  endif
  call add(a:options.known, get(a:options, 'passphrase', ''))
  return s:remember(result, a:options.known[-1], a:task.buffer)
endfunction

" A task `verifies` if the filter checks the passphrase against messages. One that opens none is
" refused where the task is `strict`, taken where it has `force`, and else the user decides.
function! spirale#secret#encrypt(options, task) abort
  let [task, doubt] = [extend({'verifies': 0, 'strict': 0, 'force': 0}, a:task), '']
  let has_other_source = match(keys(a:options), '^book\|^keys-\|passphrase\|^shared') >= 0
  let sentence = 'choose one key source: four keys, a book, a shared key or a passphrase'
  call spirale#require(!has_key(a:options, 'keys') || !has_other_source, sentence)
  let lacks_keys = {'cause': 'no-keys', 'sentence': '-k needs four keys, in no double quotes'}
  let result = empty(get(a:options, 'keys', 1)) ? lacks_keys : s:run(a:options, task)
  if result.cause ==# 'no-passphrase' && len(spirale#secret#recall())
    let doubt = index(s:buffers, task.buffer) < 0 ? 'was typed for another buffer' : ''
    let result = s:run(extend(a:options, {'passphrase': s:passphrase}), task)
  elseif result.cause =~# '^no-passphrase\|^no-keys'
    let result = s:type(a:options, task, result)
  endif
  let is_stranger = result.cause ==# 'wrong-secret' && task.job ==# 'lock' && !task.strict
  if is_stranger && (len(doubt) || !task.force)
    call s:confirm('opens none of the messages here')
  elseif len(doubt)
    call s:confirm(doubt)
  endif
  if is_stranger || result.cause ==# 'exposed' && task.force
    let result = s:run(a:options, task, '--force')
  endif
  let result.sentence = substitute(result.sentence, '--force', ':w! or :SpiraleLock!', '')
  call spirale#job#output(result)
  return s:remember(result, get(a:options, 'passphrase', ''), task.buffer)
endfunction

" A script with no terminal is not asked.
function! s:confirm(doubt) abort
  let question = 'This passphrase ' . a:doubt . '. Use it?'
  if spirale#prompt#has_terminal() && !spirale#prompt#agrees(question)
    call spirale#secret#forget()
    throw 'spirale: cancelled, and the passphrase is forgotten; try again with the right one'
  endif
endfunction

" Asks for the missing secret and runs the task. One that opens a message is not asked for twice.
function! s:type(options, task, missing) abort
  let kind = a:missing.cause[len('no-') :]
  let a:options[kind] = spirale#prompt#secret(kind, '', a:missing.sentence)
  let result = a:task.verifies ? s:run(a:options, a:task) : {}
  if empty(result) || result.cause ==# 'wrong-secret' && !a:task.strict
    let again = spirale#prompt#secret(kind, ' again', a:missing.sentence)
    call spirale#require(again ==# a:options[kind], 'the two entries differ; try again')
  endif
  return empty(result) ? s:run(a:options, a:task) : result
endfunction
