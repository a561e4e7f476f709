" :SpiraleUnlock and :SpiraleLock, and the locked text of a buffer that either was used in.
"
" b:spirale_lock has the `options` that name its secret, the `form` of its bytes, its lines as
" `saved`, and all the `messages` that it has held. Only the last two go into a temporary file.

let g:spirale#lock#MARK = '\c</\=spirale>'

function! s:has_marks(lines) abort
  return match(a:lines, g:spirale#lock#MARK) >= 0
endfunction

" A digest stays, since another passphrase that opens some message would take over all passages.
function! spirale#lock#forget() abort
  let held = map(getbufinfo(), 'get(v:val.variables, "spirale_lock", {"options": {}}).options')
  for options in filter(held, 'len(get(v:val, "passphrase", ""))')
    let options.digest = sha256(remove(options, 'passphrase'))
  endfor
endfunction

function! s:ask_again(options) abort
  let passphrase = spirale#secret#recall()
  if sha256(passphrase) !=# a:options.digest
    let passphrase = spirale#prompt#secret('passphrase', '', 'the passphrase was forgotten')
  endif
  let is_same = sha256(passphrase) ==# remove(a:options, 'digest')
  call spirale#require(is_same, 'wrong passphrase for this buffer')
  let a:options.passphrase = passphrase
endfunction

function! s:begin(options, form, messages) abort
  let is_private_copy = !empty(@%) && expand('%:p') ==# $SPIRALE_EDIT
  call spirale#require(!is_private_copy, 'spirale-edit locks this file itself')
  call spirale#require(spirale#guard#watch(), 'another plugin writes this buffer, with no locking')
  let b:spirale_lock = {'options': a:options, 'form': a:form, 'messages': a:messages}
  call s:read(1)
  augroup spirale_lock
    autocmd! * <buffer>
    autocmd BufReadPost <buffer> call s:read(undotree().seq_last)
    autocmd Syntax <buffer> call s:highlight()
    autocmd TextYankPost <buffer> call spirale#traces#note([v:event.regcontents])
  augroup END
endfunction

" Where undo brings no passage back, a text without marks is written with no need of the secret.
function! s:read(was_shown) abort
  " After :bdelete, the autocommands are left but the variable is not.
  let [state, lines] = [get(b:, 'spirale_lock', {'messages': []}), getline(1, '$')]
  let state.saved = &modified || s:has_marks(lines) ? [] : lines
  let state.messages = a:was_shown ? s:with_messages(state.messages, lines) : []
  call spirale#traces#protect(bufnr(''))
  call s:highlight()
endfunction

function! s:highlight() abort
  silent! syntax clear spiralePassage
  syntax region spiralePassage start='\c<spirale>' end='\c</spirale>' containedin=ALL extend
  highlight default link spiralePassage DiffAdd
endfunction

" Each message is one string, with the prefix of its lines.
function! s:with_messages(known, lines) abort
  let messages = copy(a:known)
  for message in spirale#message#sealed(spirale#message#find(a:lines))
    let prefix = strpart(a:lines[message.span[0] - 1], 0, message.prefix)
    let text = prefix . join(message.frame, "\n" . prefix)
    let messages += index(a:known, text) < 0 ? [text] : []
  endfor
  return messages
endfunction

" Tells traces.vim of the passages, and returns their number.
function! s:note_passages(lines) abort
  let passages = filter(split(join(a:lines, "\n"), g:spirale#lock#MARK, 1), 'v:key % 2')
  return len(spirale#traces#note(map(passages, '[v:val]')))
endfunction

function! s:show(held, lines, modified) abort
  let view = winsaveview()
  if a:lines !=# getline(1, '$')
    call spirale#buffer#replace(a:held, [[1, 1, line('$'), len(getline('$'))]], [a:lines])
  endif
  let &l:modified = a:modified
  call winrestview(view)
  call spirale#conceal()
endfunction

function! spirale#lock#unlock(options) abort
  execute 'checktime' bufnr('')
  let [held, lines] = [spirale#buffer#hold(bufnr('')), getline(1, '$')]
  let old = get(b:, 'spirale_lock', {})
  call spirale#require(empty(old) || !s:has_marks(lines), 'already unlocked; :SpiraleLock first')
  let task = {'job': 'unlock', 'buffer': held.number, 'source': 'pass', 'label': ''}
  " Messages with other line ends than the file's come back exactly only if none is converted.
  for form in [spirale#bytes#form('%'), g:spirale#bytes#UTF8]
    call extend(task, {'text': spirale#bytes#of(lines + [''], form), 'last_line': line('$')})
    let result = spirale#secret#open(a:options, task)
    let text = spirale#bytes#to_text(spirale#job#output(result), form)
    if spirale#bytes#of(text, form) ==# result.output
      break
    endif
  endfor
  call spirale#options#name_secret(filter(a:options, 'v:key !=# "known"'), result.secret)
  " Undo must not bring the passages of one secret under another.
  let is_new_secret = !empty(get(old, 'messages')) && old.options != a:options
  call s:begin(a:options, form, is_new_secret ? [] : get(old, 'messages', []))
  let undolevels = &l:undolevels
  let &l:undolevels = is_new_secret ? -1 : undolevels
  call s:show(held, text[: -2], &modified)
  let &l:undolevels = undolevels
  let closed = get(result, 'kept') ? printf(', %d left closed', result.kept) : ''
  call spirale#job#say(printf('%d unlocked%s; writing locks', s:note_passages(text), closed))
endfunction

function! spirale#lock#lock(options, force) abort
  let held = spirale#buffer#hold(bufnr(''))
  if !exists('b:spirale_lock')
    call s:begin({}, spirale#bytes#form('%'), [])
  endif
  let state = b:spirale_lock
  if match(keys(state.options), '^use-\|^shared') < 0
    let state.options = a:options
  endif
  let lines = spirale#lock#text([], a:force)
  call s:show(held, lines, &modified || lines !=# state.saved)
  call spirale#job#say(state.news)
endfunction

" The locked lines of the buffer, or of a range of it.
function! spirale#lock#text(range, force) abort
  let [state, lines, end] = [b:spirale_lock, getline(1, '$'), g:spirale#message#END]
  let [locked, number] = [s:locked(state, lines, a:force), s:note_passages(lines)]
  if !empty(a:range)
    let number = s:note_passages(getline(a:range[0], a:range[1]))
    call insert(insert(lines, end, a:range[1]), end, a:range[0] - 1)
    let locked = s:locked(state, lines, a:force)
    call spirale#require(count(locked, end) == 2, 'not written, as the range cuts a passage')
    let locked = spirale#message#split(locked, 2)[1]
  endif
  let shared = get(state.options, 'shared', '')
  let secret = ' under the ' . (empty(shared) ? 'passphrase' : 'shared key ' . shared)
  let state.news = number . (number == 1 ? ' passage' : ' passages') . ' locked'
  let state.news .= number ? secret : ''
  return locked
endfunction

function! s:locked(state, lines, force) abort
  if !s:has_marks(a:lines) && (empty(a:state.messages) || a:lines ==# a:state.saved)
    return a:lines
  endif
  let [options, form, previous] = [copy(a:state.options), a:state.form, tempname()]
  if has_key(options, 'digest')
    call s:ask_again(options)
  endif
  let task = {'job': 'lock', 'buffer': bufnr(''), 'text': spirale#bytes#of(a:lines + [''], form)}
  call extend(task, {'strict': !a:force, 'force': a:force, 'verifies': len(a:state.messages)})
  let fits = spirale#bytes#to_text(task.text, form) ==# a:lines + ['']
  call spirale#require(fits, form.encoding . ' cannot hold the text')
  " A message that is gone still counts: its text may come back, or turn up without its marks.
  let saved = join(a:state.saved, "\n")
  let gone = split(join(filter(copy(a:state.messages), 'stridx(saved, v:val) < 0'), "\n"), "\n")
  try
    call writefile(spirale#bytes#of(a:state.saved + gone + [''], form), previous, 'b')
    let task.arguments = ['--previous', previous]
    let result = spirale#secret#encrypt(options, task)
  finally
    call delete(previous)
  endtry
  call spirale#options#name_secret(options, result.secret)
  let locked = spirale#bytes#to_text(result.output, form)[: -2]
  let [a:state.options, a:state.messages] = [options, s:with_messages(a:state.messages, locked)]
  return locked
endfunction
