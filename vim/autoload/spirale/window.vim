" The scratch window of :SpiraleView and :SpiraleEdit. b:spirale_window has:
"   source          the buffer that holds the message
"   options         the command's, without any typed secret
"   text, frame     the message as it was last saved
"   copies, which   how many equal messages the source has, and which of them this is

" Opens a window with the text of the message under the cursor.
function! spirale#window#open(options, modifiers, editable) abort
  call spirale#require(!has_key(a:options, 'bare'), 'use :[range]SpiraleDecrypt for --bare text')
  let message = spirale#message#at_cursor()
  let window = {'source': bufnr(''), 'options': a:options, 'editable': a:editable}
  let window.text = spirale#decrypt#text(copy(a:options), window.source, message)
  let window.name = s:free_name(a:editable ? 'spirale://edit/' : 'spirale://view/')
  call s:note_message(window, message.span[:1])
  execute 'noswapfile' a:modifiers 'new'
  setlocal buftype=acwrite bufhidden=wipe nobuflisted nomodeline
  execute 'silent keepalt file' window.name
  call spirale#traces#protect(bufnr(''))
  let b:spirale_window = window
  call s:fill()
  augroup spirale_window
    autocmd BufReadCmd <buffer> call s:fill()
    autocmd BufWriteCmd <buffer> ++nested execute s:on_write(expand('<amatch>'))
    autocmd FileWriteCmd,FileAppendCmd <buffer> execute s:on_write('')
    autocmd TextYankPost <buffer> call spirale#traces#note([v:event.regcontents])
  augroup END
  call spirale#plugins#set_filetype(getbufvar(window.source, '&filetype'))
endfunction

" The stem with the first number that no buffer has. A session may have brought back an earlier
" window's name.
function! s:free_name(stem) abort
  let number = 1
  while bufexists(a:stem . number)
    let number += 1
  endwhile
  return a:stem . number
endfunction

function! s:ends_in_line_break(text) abort
  return len(a:text) > 1 && empty(a:text[-1])
endfunction

" Shows the text as it was last saved.
function! s:fill() abort
  let text = b:spirale_window.text
  call spirale#buffer#fill(s:ends_in_line_break(text) ? text[: -2] : text)
  let &l:modifiable = b:spirale_window.editable ? 1 : 0
endfunction

" The messages with this frame.
function! s:copies(messages, frame) abort
  return filter(copy(a:messages), {_, message -> message.frame ==# a:frame})
endfunction

" Notes the message that starts there. It is found again by its letters, as lines may move.
function! s:note_message(window, start) abort
  let messages = spirale#message#find(getbufline(a:window.source, 1, '$'))
  let message = filter(copy(messages), {_, other -> other.span[:1] == a:start})[0]
  let copies = s:copies(messages, message.frame)
  let a:window.frame = message.frame
  let a:window.copies = len(copies)
  let a:window.which = index(copies, message)
endfunction

function! s:on_write(name) abort
  return spirale#report_write(function('spirale#attempt', [{-> s:write(a:name)}]))
endfunction

" Serves a write to `name`: encrypts the text back, and for :wall saves the source too.
function! s:write(name) abort
  let window = b:spirale_window
  call spirale#require(a:name ==# window.name, 'the text of this window is not written to a file')
  call spirale#require(window.editable, 'this window only shows the text; use :SpiraleEdit')
  let text = getline(1, '$')
  if s:ends_in_line_break(window.text)
    call add(text, '')
  endif
  let writes_all = spirale#typed#write() =~# '^$\|^[wx]q\=a'
  let was_saved = !getbufvar(window.source, '&modified') && !empty(bufname(window.source))
  if text !=# window.text
    call s:put_back(window, text)
  endif
  " :wall and :wqall have passed the source by now, and do not come back to it.
  if writes_all && was_saved
    call spirale#buffer#visit(window.source, function('s:update'))
    let is_saved = !getbufvar(window.source, '&modified')
    call spirale#require(is_saved, bufname(window.source) . ' is changed, but not written')
  endif
  setlocal nomodified
endfunction

function! s:update() abort
  silent! update
endfunction

" Replaces the message in the source with one of this text. Fails if it has changed meanwhile.
function! s:put_back(window, text) abort
  let kept = '; your edit is kept here'
  let lines = getbufline(a:window.source, 1, '$')
  let copies = s:copies(spirale#message#find(lines + ['']), a:window.frame)
  call spirale#require(len(copies) == a:window.copies, 'the message changed meanwhile' . kept)
  let message = copies[a:window.which]
  let held = spirale#buffer#hold(a:window.source)
  " Opening the old message again finds its secret, whichever is remembered by now.
  let options = copy(a:window.options)
  let old_text = spirale#decrypt#text(options, held.number, message)
  if old_text !=# a:window.text
    call spirale#fail('these keys give another text than before' . kept)
  endif
  let frame = spirale#encrypt#again(s:options_like(message, options), held.number, a:text, message)
  let leader = s:leader(message, lines)
  let frame = frame[:0] + map(frame[1:], {_, line -> leader . line})
  call spirale#buffer#replace(held, [message.span], [frame])
  let a:window.text = a:text
  call s:note_message(a:window, message.span[:1])
endfunction

" How the message's last line begins: its prefix, then indentation and comment signs. Signs that
" could start an HTML tag, an entity or a quoted-printable code would eat letters.
function! s:leader(message, lines) abort
  let prefix = strpart(a:lines[a:message.last_line - 1], 0, a:message.prefix)
  return prefix . matchstr(a:message.frame[-1], '^\%([][<&=]\@![[:punct:] \t]\)*')
endfunction

" The options that make a message of the same key source, form and alphabet.
function! s:options_like(message, options) abort
  let like = s:key_options_like(a:message, a:options)
  if has_key(a:options, 'group')
    let like.group = a:options.group
  endif
  if a:message.format == 2
    let like.format = '2'
  endif
  if len(a:message.frame) == 1
    let like.inline = ''
  endif
  if a:message.hand
    let like.hand = ''
  endif
  return like
endfunction

" The options for the key source and alphabet of the message.
function! s:key_options_like(message, options) abort
  if a:message.source ==# 'pass'
    let like = filter(copy(a:options), {name -> name =~# '^pass\|^format'})
    return extend(like, {'use-passphrase': ''})
  elseif a:message.source ==# 'book'
    return {'book': a:message.id}
  elseif a:message.source ==# 'shared'
    " A shared key's file serves again, where the id finds only a stored key.
    let given = get(a:options, 'shared', '')
    return {'shared': given =~# '/' ? given : a:message.id}
  endif
  let like = filter(copy(a:options), {name -> name =~# '^keys'})
  if !has_key(like, 'keys-file') && empty(get(like, 'keys'))
    let like.keys = $SPIRALE_KEYS
  endif
  if a:message.alphabet ==# 'custom'
    call extend(like, filter(copy(a:options), {name -> name ==# 'alphabet'}))
  elseif a:message.hand || !empty(a:message.alphabet)
    let like.alphabet = empty(a:message.alphabet) ? 'latin' : a:message.alphabet
  endif
  return like
endfunction
