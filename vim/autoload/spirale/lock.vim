" Has the programs unlock and lock a text. What lasts from one run to the next is a lock:
"   options    the command's, and the passphrase that was typed, or only its `digest`
"   form       the encoding and line ends in which the programs gave the text
"   file_form  those of the file at that time
"   previous   the locked text; it alone goes into a temporary file
"   deletions  the messages that earlier runs took out of it; see deleted.vim
"   every_key  whether unlocking names each mark, even in a text under one secret
"   secret     the one that the text was last under, as the programs report it
"   is_empty   whether the previous text has no message that could tell that secret
"   news, warnings   what to say of the last run
"
" A view has one. So has a file's own buffer, as b:spirale_lock, for marks that are typed there.

function! spirale#lock#new(options, buffer) abort
  let form = spirale#bytes#form(a:buffer)
  let lock = {'options': copy(a:options), 'form': form, 'file_form': form, 'previous': []}
  call extend(lock, {'deletions': [], 'every_key': v:false})
  return extend(lock, {'secret': '', 'is_empty': v:true, 'news': '', 'warnings': []})
endfunction

" The form in which the programs get the current buffer. If the user has changed its encoding or
" line ends, the secrets change with the rest of the file.
function! spirale#lock#form(lock) abort
  let form = spirale#bytes#form(bufnr(''))
  return form ==# a:lock.file_form ? a:lock.form : form
endfunction

" Drops the passphrase of every lock. A digest stays, so that a mistyped passphrase is noticed even
" where no message is left to try.
function! spirale#lock#forget() abort
  for buffer in getbufinfo()
    let view = get(buffer.variables, 'spirale_view', {})
    for lock in [get(view, 'lock', {}), get(buffer.variables, 'spirale_lock', {})]
      let options = get(lock, 'options', {})
      if !empty(get(options, 'passphrase', ''))
        let options.digest = sha256(remove(options, 'passphrase'))
      endif
    endfor
  endfor
endfunction

" Puts the passphrase back into options that have only its digest, asking if need be.
function! s:recover_passphrase(options) abort
  let passphrase = spirale#secret#recall()
  let complaint = ''
  for _ in spirale#secret#tries()
    if sha256(passphrase) ==# a:options.digest
      break
    endif
    let passphrase = spirale#secret#ask('passphrase', '', 'the passphrase was forgotten', complaint)
    let complaint = 'wrong passphrase'
  endfor
  call spirale#require(sha256(passphrase) ==# a:options.digest, 'wrong passphrase for this buffer')
  let a:options.passphrase = passphrase
endfunction

" Keeps the passphrase that a run with these options has used.
function! s:keep_passphrase(lock, options) abort
  if !empty(get(a:options, 'passphrase', ''))
    let a:lock.options.passphrase = a:options.passphrase
    silent! unlet a:lock.options.digest
  endif
endfunction

" Shows the last run's news after the words of `lead`, and then its warnings.
function! spirale#lock#announce(lock, lead) abort
  call spirale#say(a:lead . a:lock.news)
  call spirale#warn(a:lock.warnings)
endfunction

" The buffer's lines as a previous text. Since that goes into a temporary file, it has no passage,
" and of the lines that are not on the disk yet, only those with a message. A message that
" shares its line with decrypted text goes in by itself.
function! s:as_previous(buffer, messages) abort
  let lines = getbufline(a:buffer, 1, '$')
  if !getbufvar(a:buffer, '&modified')
    return spirale#passage#replace_all(lines, '')
  endif
  let path = getbufinfo(a:buffer)[0].name
  let fit = {}
  for line in filereadable(path) ? readfile(path) : []
    let fit[':' . line] = v:true
  endfor
  let was_decrypted_in = !empty(getbufvar(a:buffer, 'spirale_exposure'))
  let frames = []
  for message in a:messages
    let its_lines = lines[message.line - 1 : message.last_line - 1]
    if was_decrypted_in && spirale#traces#holds_line(join(its_lines))
      let frames += message.frame
      continue
    endif
    for line in its_lines
      let fit[':' . line] = v:true
    endfor
  endfor
  call filter(lines, {_, line -> has_key(fit, ':' . line)})
  return spirale#passage#replace_all(lines, '') + frames
endfunction

" ---- Unlocking ----

" Returns the unlocked lines of a file's buffer.
function! spirale#lock#open(lock, buffer) abort
  let lines = getbufline(a:buffer, 1, '$')
  let messages = spirale#message#find(lines)
  let options = copy(a:lock.options)
  let task = {'job': 'unlock', 'buffer': a:buffer, 'label': '', 'arguments': []}
  let task.passphrase_messages = len(spirale#message#under_passphrase(messages))
  let task.kind = task.passphrase_messages > 0 && !has_key(options, 'shared') ? 'passphrase' : ''
  let task.Lacks = function('spirale#secret#is_lacking')
  " Messages with other line ends than the file's come back exactly only if none is converted.
  for form in [spirale#bytes#form(a:buffer), g:spirale#bytes#UTF8]
    let task.text = spirale#bytes#of(lines + [''], form)
    let result = s:unlock(a:lock, options, task)
    let text = spirale#bytes#to_text(spirale#job#output(result), form)
    if spirale#bytes#of(text, form) ==# result.output
      break
    endif
  endfor
  call s:keep_passphrase(a:lock, options)
  let a:lock.form = form
  let a:lock.file_form = spirale#bytes#form(a:buffer)
  let a:lock.previous = s:as_previous(a:buffer, messages)
  let has_sealed = !empty(spirale#message#sealed(messages))
  let a:lock.is_empty = !has_sealed && empty(a:lock.deletions)
  let a:lock.secret = has_sealed ? result.secret : a:lock.secret
  let a:lock.warnings = result.warnings
  let closed = get(result, 'kept') ? printf(', %d left closed', result.kept) : ''
  let a:lock.news = printf('%d unlocked%s; writing locks', get(result, 'opened'), closed)
  call spirale#traces#note_passages(join(text, "\n"))
  return text[: -2]
endfunction

" Runs the task, and again with every key if the text is under several and no option names one. The
" lock keeps that setting.
function! s:unlock(lock, options, task) abort
  if !a:lock.every_key
    let result = spirale#secret#open(a:options, a:task)
    if result.cause !=# 'several-secrets' || spirale#options#name_a_secret(a:options)
      return result
    endif
  endif
  let a:lock.every_key = v:true
  let a:task.arguments = ['--every-key']
  let a:task.Lacks = function('s:opened_no_passphrase', [a:task.passphrase_messages])
  let a:task.label = ' (Enter leaves its messages closed)'
  return spirale#secret#open(a:options, a:task)
endfunction

" Whether a run with every key has left all `before` messages under a passphrase closed.
function! s:opened_no_passphrase(before, result) abort
  if a:before == 0 || a:result.status != 0
    return a:before > 0 && a:result.status == 3
  endif
  return len(spirale#message#under_passphrase(spirale#message#find(a:result.output))) >= a:before
endfunction

" ---- Locking ----

" Returns the locked lines of the current buffer. The caller says when they become the previous
" text. `previous_file` may name a file that holds the previous text.
function! spirale#lock#close(lock, force, previous_file = '') abort
  let held = {'number': bufnr(''), 'tick': b:changedtick}
  let text = add(getline(1, '$'), '')
  let has_passages = spirale#passage#is_in(text)
  let whole = join(text, "\n")
  call spirale#traces#note_passages(whole)
  let options = copy(a:lock.options)
  if has_key(options, 'digest') && (has_passages || !a:lock.is_empty)
    call s:recover_passphrase(options)
  endif
  if has_passages && a:lock.is_empty
    call s:name_secret(options, a:lock.secret)
  endif
  let result = s:lock(options, a:lock, text, a:force, a:previous_file)
  call spirale#buffer#require_unchanged(held)
  call s:keep_passphrase(a:lock, options)
  let a:lock.warnings = result.warnings + spirale#draft#warnings(result.output)
  let a:lock.news = s:news(result, has_passages)
  let locked = spirale#bytes#to_text(result.output, spirale#lock#form(a:lock))
  call remove(locked, -1)
  let closed = {'lines': locked, 'secret': result.secret, 'has_passages': has_passages}
  let closed.has_empty_passage = spirale#passage#may_be_empty(whole)
  let closed.change = spirale#buffer#change(a:lock.previous, locked)
  let closed.is_forced = a:force
  return closed
endfunction

" Adds the option for the last secret, or for the key of a mail draft. For a text with no message to
" tell its secret. A passage that comes back by undo must not take the usual one.
function! s:name_secret(options, last_secret) abort
  if !spirale#options#name_a_secret(a:options)
    call extend(a:options, spirale#options#for_secret(a:last_secret))
  endif
  call spirale#draft#choose_key(a:options)
endfunction

" Makes a result of spirale#lock#close() the previous text.
function! spirale#lock#accept(lock, closed) abort
  if a:closed.is_forced
    let a:lock.deletions = []
  else
    let a:lock.deletions += spirale#deleted#between(a:lock.previous, a:closed)
  endif
  let a:lock.previous = a:closed.lines
  let a:lock.is_empty = !a:closed.has_passages && empty(a:lock.deletions)
  if a:closed.has_passages
    let a:lock.secret = a:closed.secret
  endif
endfunction

" Runs spirale-encrypt --lock on the text, and returns its result, which is a success.
function! s:lock(options, lock, text, force, previous_file) abort
  let form = spirale#lock#form(a:lock)
  let task = {'job': 'lock', 'buffer': bufnr(''), 'text': spirale#bytes#of(a:text, form)}
  let fits = task.text is a:text || spirale#bytes#to_text(task.text, form) ==# a:text
  call spirale#require(fits, form.encoding . ' cannot hold the text')
  let previous = empty(a:lock.previous) ? [''] : a:lock.previous
  let previous = spirale#deleted#put_back(a:lock.deletions, previous)
  call extend(task, {'beside': previous, 'strict': !a:force, 'force': a:force})
  if !empty(a:previous_file) && empty(a:lock.deletions)
    let task.arguments = ['--previous', a:previous_file]
    return spirale#secret#encrypt(a:options, task)
  endif
  let path = tempname()
  try
    call writefile(spirale#bytes#of(previous + [''], form), path, 'bS')
    let task.arguments = ['--previous', path]
    return spirale#secret#encrypt(a:options, task)
  finally
    call delete(path)
  endtry
endfunction

" Words such as "3 passages locked under the passphrase".
function! s:news(result, has_passages) abort
  let number = a:has_passages ? get(a:result, 'written') + get(a:result, 'kept') : 0
  let news = printf(number == 1 ? '%d passage locked' : '%d passages locked', number)
  if number == 0
    return news
  elseif a:result.secret ==# 'pass'
    return news . ' under the passphrase'
  elseif a:result.secret =~# '^shared '
    return news . ' under the shared key ' . matchstr(a:result.secret, ' \zs.*')
  endif
  return news . ' under several keys'
endfunction

" ---- Marks that are typed into a file's own buffer ----

" From now on, the current buffer is not written with marks in it.
function! spirale#lock#watch(options) abort
  let b:spirale_lock = spirale#lock#new(a:options, bufnr(''))
  augroup spirale_lock
    autocmd! * <buffer>
    autocmd TextChanged,TextChangedI <buffer> call s:guard_new_marks()
    " A script changes a buffer with no TextChanged.
    autocmd BufWritePre <buffer> call s:lock_new_marks()
  augroup END
endfunction

function! s:guard_new_marks() abort
  if s:has_new_marks()
    call spirale#guard#watch()
  endif
endfunction

function! s:lock_new_marks() abort
  if s:has_new_marks()
    call spirale#lock#in_place({}, v:cmdbang)
  endif
endfunction

" Notes that a buffer holds a locked text, which spares searching it.
function! spirale#lock#note_locked(buffer) abort
  call setbufvar(a:buffer, 'spirale_locked_at', getbufvar(a:buffer, 'changedtick'))
endfunction

" Whether the current buffer is watched, and has marks.
function! s:has_new_marks() abort
  " After :bdelete, the autocommands are left but the variable is not.
  if !exists('b:spirale_lock') || get(b:, 'spirale_locked_at') == b:changedtick
    return v:false
  endif
  return spirale#passage#is_in(getline(1, '$'))
endfunction

" Locks the passages in the current buffer, a file's own, and watches it from then on. Options that
" name a secret replace the earlier ones.
function! spirale#lock#in_place(options, force) abort
  let held = spirale#buffer#hold(bufnr(''))
  if !exists('b:spirale_lock')
    call spirale#lock#watch(a:options)
  endif
  let lock = b:spirale_lock
  let lines = getline(1, '$')
  if !spirale#passage#is_in(lines)
    let lock.news = '0 passages locked'
    let lock.warnings = []
    return
  endif
  if spirale#options#name_a_secret(a:options)
    let lock.options = copy(a:options)
  endif
  let messages = spirale#message#find(lines)
  let lock.previous = s:as_previous(held.number, messages)
  let lock.is_empty = empty(spirale#message#sealed(messages))
  let closed = spirale#lock#close(lock, a:force)
  call spirale#lock#accept(lock, closed)
  call spirale#traces#protect(held.number)
  call spirale#buffer#set_lines(held.number, closed.lines)
  call spirale#auto#conceal()
endfunction
