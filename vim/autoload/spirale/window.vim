" The scratch window of :SpiraleView and :SpiraleEdit. b:spirale_window has the source buffer, the
" options, and the text and frame as last saved.

function! spirale#window#open(options, modifiers, editable) abort
  call spirale#require(!has_key(a:options, 'bare'), 'use :[range]SpiraleDecrypt for --bare text')
  let message = spirale#message#at_cursor()
  let state = {'source': bufnr(''), 'options': a:options, 'editable': a:editable}
  " It gets a copy of the options, so that no typed secret is kept with the window.
  let state.text = spirale#decrypt#texts(copy(a:options), state.source, [message])[0]
  call s:note_place(state, message.span[:1])
  " A session may have brought back an earlier window's name.
  let stem = a:editable ? 'spirale://edit/' : 'spirale://view/'
  let state.name = stem . filter(range(1, bufnr('$')), '!bufexists(stem . v:val)')[0]
  execute 'noswapfile' a:modifiers 'new'
  setlocal buftype=acwrite bufhidden=wipe nobuflisted noswapfile noundofile nomodeline
  execute 'silent keepalt file' state.name
  let b:spirale_window = state
  call s:fill()
  augroup spirale_window
    autocmd BufReadCmd <buffer> call s:fill()
    autocmd BufWriteCmd <buffer> ++nested execute spirale#attempt({-> s:write(expand('<amatch>'))})
    autocmd FileWriteCmd,FileAppendCmd <buffer> execute spirale#attempt({-> s:write('')})
    autocmd TextYankPost <buffer> call spirale#traces#note([v:event.regcontents])
  augroup END
  let &l:filetype = getbufvar(state.source, '&filetype')
endfunction

" With undo off meanwhile, `u` cannot empty the window.
function! s:fill() abort
  let [state, undolevels] = [b:spirale_window, &l:undolevels]
  let state.end = len(state.text) > 1 && empty(state.text[-1]) ? [''] : []
  setlocal modifiable undolevels=-1
  silent call deletebufline('%', 1, '$')
  call setline(1, state.text[: -1 - len(state.end)])
  let [&l:undolevels, &l:modifiable, &l:modified] = [undolevels, state.editable, 0]
endfunction

" The message is found again by its letters, as lines may have moved. Copies of it are told apart
" by their order.
function! s:note_place(state, start) abort
  let messages = spirale#message#find(getbufline(a:state.source, 1, '$'))
  let a:state.frame = filter(copy(messages), 'v:val.span[:1] == a:start')[0].frame
  let starts = map(filter(messages, 'v:val.frame ==# a:state.frame'), 'v:val.span[:1]')
  let [a:state.copies, a:state.which] = [len(starts), index(starts, a:start)]
endfunction

function! s:write(name) abort
  let state = b:spirale_window
  call spirale#require(a:name ==# state.name, 'the text of this window is not written to a file')
  call spirale#require(state.editable, 'this window only shows the text; use :SpiraleEdit')
  let text = getline(1, '$') + state.end
  let writes_all = g:spirale#guard#typed.write =~# '^$\|^[wx]q\=a'
  let was_saved = !getbufvar(state.source, '&modified') && !empty(bufname(state.source))
  if text !=# state.text
    call s:put_back(state, text)
  endif
  " :wall and :wqall have passed the source by now, and do not come back to it.
  if writes_all && was_saved && getbufvar(state.source, '&modified')
    call s:save(state.source)
  endif
  setlocal nomodified
endfunction

function! s:save(buffer) abort
  let window = win_getid()
  execute 'noautocmd keepalt split | noautocmd keepalt buffer!' a:buffer
  silent! update
  noautocmd hide
  noautocmd call win_gotoid(window)
  let sentence = bufname(a:buffer) . ' is changed, but not written'
  call spirale#require(!getbufvar(a:buffer, '&modified'), sentence)
endfunction

function! s:put_back(state, text) abort
  let [lines, kept] = [getbufline(a:state.source, 1, '$'), '; your edit is kept here']
  let copies = filter(spirale#message#find(lines), 'v:val.frame ==# a:state.frame')
  call spirale#require(len(copies) == a:state.copies, 'the message changed meanwhile' . kept)
  let [message, source] = [copies[a:state.which], spirale#buffer#hold(a:state.source)]
  " Opening the old message again finds its secret, whichever is remembered by now.
  let options = copy(a:state.options)
  let old_text = spirale#decrypt#texts(options, source.number, [message])[0]
  call spirale#require(old_text ==# a:state.text, 'these keys give another text than before' . kept)
  let options = s:options_like(message, options)
  let frame = spirale#encrypt#texts(options, source.number, [a:text], [message], 0)[0]
  " Each line begins as the old last one did: the prefix, then indentation and comment signs. Signs
  " that could start an HTML tag, an entity or a quoted-printable code would eat letters.
  let leader = strpart(lines[message.span[2] - 1], 0, message.prefix)
  let leader .= matchstr(message.frame[-1], '^\%([][<&=]\@![[:punct:] \t]\)*')
  call spirale#buffer#replace(source, [message.span], [map(frame, '(v:key ? leader : "") . v:val')])
  call s:note_place(extend(a:state, {'text': a:text}), message.span[:1])
endfunction

" The options that make a message of the same key source, form and alphabet.
function! s:options_like(message, options) abort
  let [source; words] = a:message.head
  let kept = {'pass': '^pass\|^format', 'keys': '^keys', 'book': '^$', 'shared': '^shared'}[source]
  let like = filter(copy(a:options), 'v:key =~# kept || v:key ==# "group"')
  if source ==# 'pass'
    let like['use-passphrase'] = ''
  elseif source !=# 'keys'
    " A shared key's file serves again, where the head's id finds only a stored key.
    let like[source] = get(like, source, '') =~# '/' ? like[source] : words[0]
  elseif !has_key(like, 'keys-file') && empty(get(like, 'keys'))
    let like.keys = $SPIRALE_KEYS
  endif
  call extend(like, a:message.frame[0] =~? '^SPIRALE2' ? {'format': '2'} : {})
  call extend(like, len(a:message.frame) == 1 ? {'inline': ''} : {})
  call extend(like, index(words, 'hand') >= 0 ? {'hand': ''} : {})
  let alphabet = source ==# 'keys' && len(words) ? get(words, 1, 'latin') : ''
  let alphabet = alphabet ==# 'custom' ? get(a:options, 'alphabet', '') : alphabet
  return extend(like, empty(alphabet) ? {} : {'alphabet': alphabet})
endfunction
