" Runs a program with the secret that it needs: the one it finds by itself, else the remembered
" passphrase, else one that is asked for. A secret that was used is added to the options, so the
" rest of the same command does not ask again.
"
" A task has the program's `job` (encrypt, decrypt, lock or unlock), the `buffer` that it is for,
" the `text`, and more `arguments`.

let s:MOST_TRIES = 3
let s:PROMPTS = {'passphrase': 'Passphrase', 'keys': 'Four keys'}
" The causes that :w! overrides, apart from a wrong passphrase.
let s:SLIPS = ['exposed', 'other-key', 'all-lost']

" The passphrase that was typed last, and the buffers that it has served.
let s:memory = {'passphrase': '', 'buffers': [], 'deadline': 0, 'timer': -1}

function! spirale#secret#forget() abort
  let s:memory.passphrase = ''
  call timer_stop(s:memory.timer)
endfunction

" The remembered passphrase, or '' if there is none or its time is up.
function! spirale#secret#recall() abort
  " The timer stands still while the machine sleeps or a script runs; the clock does not.
  if localtime() > s:memory.deadline
    call spirale#secret#forget()
  endif
  return s:memory.passphrase
endfunction

" Remembers the options' passphrase, if any, as one that has served that buffer.
function! s:remember(options, buffer) abort
  let passphrase = get(a:options, 'passphrase', '')
  let seconds = get(g:, 'spirale_timeout', 300)
  if empty(passphrase) || seconds <= 0
    return
  endif
  if passphrase !=# s:memory.passphrase
    let s:memory.buffers = []
  endif
  call spirale#secret#forget()
  let s:memory.buffers = uniq(sort(s:memory.buffers + [s:file_buffer(a:buffer)]))
  let s:memory.passphrase = passphrase
  let s:memory.deadline = localtime() + seconds
  let s:memory.timer = timer_start(float2nr(seconds * 1000), {-> spirale#secret#forget()})
endfunction

" The file's own buffer for a view; any other buffer itself. A view and its file count as one
" buffer.
function! s:file_buffer(buffer) abort
  return get(getbufvar(a:buffer, 'spirale_view', {}), 'file', a:buffer)
endfunction

" The variables that give the program its secrets. Secrets go through the environment, since ps
" shows an argument list.
function! s:environment(options, task) abort
  let secrets = [get(a:options, 'passphrase', ''), get(a:options, 'keys', '')]
  let [passphrase, keys] = spirale#bytes#of(secrets, g:spirale#bytes#UTF8)
  let environment = {}
  if has_key(a:options, 'keys')
    let environment.SPIRALE_KEYS = keys
  endif
  " The program would rather encrypt with an inherited passphrase than with these four keys.
  if !empty(passphrase) || has_key(a:options, 'keys') && a:task.job ==# 'encrypt'
    let environment.SPIRALE_PASSPHRASE = passphrase
  endif
  return environment
endfunction

" Runs the task's program with these options, and asks nothing.
function! s:run_once(options, task) abort
  let arguments = ['--report']
  if a:task.job =~# 'lock'
    call add(arguments, '--' . a:task.job)
  endif
  let arguments += spirale#options#arguments(a:options, a:task.job) + a:task.arguments
  let program = a:task.job =~# '^encrypt\|^lock' ? 'spirale-encrypt' : 'spirale-decrypt'
  let settings = {'environment': s:environment(a:options, a:task)}
  let settings.decrypts = a:task.job ==# 'decrypt'
  return spirale#job#run(program, arguments, a:task.text, settings)
endfunction

" Runs the task. A passphrase command that has failed may only have lacked a terminal.
function! s:run(options, task) abort
  let result = s:run_once(a:options, a:task)
  if empty(result.command) || !spirale#prompt#has_terminal() || spirale#prompt#is_muted()
    return result
  endif
  let passphrase = spirale#terminal#passphrase(result.command)
  call spirale#require(!empty(passphrase), 'the passphrase command failed, also on a terminal')
  let a:options.passphrase = passphrase
  return s:run_once(a:options, a:task)
endfunction

" A list with an item for each time that a secret may be asked for. A script gets no second try.
function! spirale#secret#tries() abort
  return range(spirale#prompt#has_terminal() ? s:MOST_TRIES : 1)
endfunction

" `complaint` says what was wrong with the last answer, or is ''.
function! s:prompt(kind, label, complaint) abort
  let lead = empty(a:complaint) ? '' : 'spirale: ' . a:complaint . "; try again, or press Esc\n"
  return lead . s:PROMPTS[a:kind] . a:label . ': '
endfunction

" Asks for a secret of that kind. Where nobody can answer, it fails with the `sentence`.
function! spirale#secret#ask(kind, label, sentence, complaint = '') abort
  call spirale#require(spirale#prompt#can_be_answered(), a:sentence)
  let answer = spirale#prompt#secret(s:prompt(a:kind, a:label, a:complaint))
  call spirale#require(!empty(answer), 'cancelled')
  return answer
endfunction

" ---- Opening ----

" Whether the run failed for a missing or wrong passphrase or four keys.
function! spirale#secret#is_lacking(result) abort
  return index(['no-keys', 'no-passphrase', 'wrong-secret'], a:result.cause) >= 0
endfunction

" Runs a task that opens messages, and returns the last result. The task also has:
"   kind         the secret that may be asked for: 'passphrase', 'keys' or ''
"   label        words for the prompt
"   Lacks        a function that tells from a result whether that secret is still needed
function! spirale#secret#open(options, task) abort
  let result = s:run(a:options, a:task)
  if a:task.kind ==# 'passphrase'
    let result = s:try_known_passphrases(a:options, a:task, result)
  endif
  if !empty(a:task.kind)
    let result = s:ask_until_open(a:options, a:task, result)
  endif
  if a:task.Lacks(result)
    silent! unlet a:options.passphrase
  elseif result.status == 0
    call s:remember(a:options, a:task.buffer)
  endif
  return result
endfunction

" Runs the task with each passphrase that is known, until one serves. Returns the last result.
" `known` has the passphrases of this command. The empty one leaves the choice to the program.
function! s:try_known_passphrases(options, task, result) abort
  let result = a:result
  let tried = get(a:options, 'passphrase', '')
  let known = get(a:options, 'known', ['']) + [tried, spirale#secret#recall()]
  let a:options.known = uniq(sort(known))
  for passphrase in reverse(copy(a:options.known))
    if passphrase !=# tried && a:task.Lacks(result)
      let a:options.passphrase = passphrase
      let result = s:run(a:options, a:task)
    endif
  endfor
  return result
endfunction

" Asks for the secret and runs the task, until it serves or the tries are used up. Returns the last
" result. A run that has opened something else stands if the answer is empty.
function! s:ask_until_open(options, task, result) abort
  let result = a:result
  let complaint = ''
  for _ in spirale#secret#tries()
    if !a:task.Lacks(result) || !spirale#prompt#can_be_answered() || spirale#prompt#is_muted()
      break
    endif
    let answer = spirale#prompt#secret(s:prompt(a:task.kind, a:task.label, complaint))
    if empty(answer)
      call spirale#require(result.status == 0, 'cancelled')
      break
    endif
    let a:options[a:task.kind] = answer
    silent! unlet a:options['keys-file']
    let result = s:run(a:options, a:task)
    let complaint = 'wrong ' . a:task.kind
  endfor
  return result
endfunction

" ---- Encrypting ----

" Runs a task that makes messages, and returns its result, which is a success. The task may have:
"   beside   lines with the messages that the program checks a passphrase against
"   strict   a passphrase that opens none of them is refused; otherwise the user decides
"   force    slips are overridden
function! spirale#secret#encrypt(options, task) abort
  let task = extend({'beside': [], 'strict': v:false, 'force': v:false}, a:task)
  call spirale#options#refuse_second_source(a:options)
  if get(a:options, 'keys', '-') is# ''
    let result = {'cause': 'no-keys', 'sentence': '-k needs four keys, in no double quotes'}
  else
    let result = s:run(a:options, task)
  endif
  let is_borrowed = v:false
  if result.cause ==# 'no-passphrase' && !empty(spirale#secret#recall())
    let is_borrowed = index(s:memory.buffers, s:file_buffer(task.buffer)) < 0
    let a:options.passphrase = s:memory.passphrase
    let result = s:run(a:options, task)
  elseif result.cause ==# 'no-passphrase' || result.cause ==# 'no-keys'
    let result = s:run_with_typed_secret(a:options, task, result)
  endif
  let opens_nothing = result.cause ==# 'wrong-secret' && !task.strict && !empty(task.beside)
  if opens_nothing && (is_borrowed || !task.force)
    call s:confirm('opens none of the messages here')
  elseif is_borrowed && result.cause !=# 'wrong-secret'
    call s:confirm('was typed for another buffer')
  endif
  if opens_nothing || task.force && index(s:SLIPS, result.cause) >= 0
    let task.arguments = task.arguments + ['--force']
    let result = s:run(a:options, task)
  endif
  let result.sentence = substitute(result.sentence, '--force', ':w! or :SpiraleLock!', '')
  call spirale#job#output(result)
  call s:remember(a:options, task.buffer)
  return result
endfunction

" Asks whether to use the passphrase in spite of that doubt; if not, forgets it and fails. A script
" with no terminal is not asked.
function! s:confirm(doubt) abort
  if !spirale#prompt#has_terminal()
    return
  endif
  let agrees = spirale#prompt#agrees('This passphrase ' . a:doubt . '. Use it?')
  if !agrees
    call spirale#secret#forget()
    call spirale#fail('cancelled, and the passphrase is forgotten')
  endif
endfunction

" Asks for the secret that the result `missing` lacked, and runs the task. A new secret is typed
" twice. A passphrase that opens a message needs no second time.
function! s:run_with_typed_secret(options, task, missing) abort
  let kind = matchstr(a:missing.cause, '^no-\zs.*')
  let messages = empty(a:task.beside) ? [] : spirale#message#find(a:task.beside)
  let can_be_tried = !empty(spirale#message#under_passphrase(messages))
  let complaint = ''
  for _ in spirale#secret#tries()
    let a:options[kind] = spirale#secret#ask(kind, '', a:missing.sentence, complaint)
    if can_be_tried
      let result = s:run(a:options, a:task)
      if result.cause !=# 'wrong-secret' || a:task.strict && a:task.force
        return result
      endif
    endif
    if can_be_tried && a:task.strict
      let complaint = 'wrong passphrase'
    elseif spirale#secret#ask(kind, ' again', a:missing.sentence) ==# a:options[kind]
      return can_be_tried ? result : s:run(a:options, a:task)
    else
      let complaint = 'the two entries differ'
    endif
  endfor
  call spirale#require(can_be_tried && a:task.strict, complaint)
  return result
endfunction
