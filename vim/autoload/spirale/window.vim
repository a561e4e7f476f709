" The scratch window of :SpiraleView and :SpiraleEdit.

" By scratch buffer: the source buffer, the options, and the text and frame as last saved.
let s:windows = {}
let s:opened = 0

function! spirale#window#open(options, modifiers, editable) abort
  if has_key(a:options, 'bare')
    throw 'spirale: --bare text has no frame to find; use :[range]SpiraleDecrypt --bare'
  endif
  let message = spirale#message#at_cursor()
  let state = {'source': bufnr(''), 'options': a:options, 'editable': a:editable}
  " It gets a copy of the options, so that no typed secret is kept with the window.
  let state.text = spirale#message#open(copy(a:options), state.source, message)
  call s:note_place(state, message.span)
  call spirale#traces#note([state.text])

  execute 'noswapfile' a:modifiers 'new'
  setlocal buftype=acwrite bufhidden=wipe nobuflisted noswapfile noundofile nomodeline
  let s:opened += 1
  execute 'silent keepalt file' printf('spirale://%s/%d', a:editable ? 'edit' : 'view', s:opened)
  let s:windows[bufnr('')] = state
  call s:fill()
  augroup spirale_window
    autocmd BufReadCmd <buffer> call s:fill()
    autocmd BufWriteCmd <buffer> execute spirale#attempt(function('s:write', [expand('<amatch>')]))
    autocmd FileWriteCmd,FileAppendCmd <buffer> execute spirale#attempt(function('s:write', ['']))
    autocmd BufWipeout <buffer> call remove(s:windows, expand('<abuf>'))
    autocmd TextYankPost <buffer> call spirale#traces#note([copy(v:event.regcontents)])
  augroup END
  let state.name = bufname('')
endfunction

function! s:ends_in_line_break(text) abort
  return len(a:text) > 1 && empty(a:text[-1])
endfunction

" With undo off meanwhile, `u` cannot empty the window.
function! s:fill() abort
  let state = s:windows[bufnr('')]
  let undolevels = &l:undolevels
  setlocal modifiable undolevels=-1
  silent call deletebufline('%', 1, '$')
  call setline(1, s:ends_in_line_break(state.text) ? state.text[: -2] : state.text)
  let [&l:undolevels, &l:modifiable, &l:modified] = [undolevels, state.editable, 0]
endfunction

" The message is found again by its letters, as lines may have moved. Copies of it are told apart
" by their order.
function! s:copies(state) abort
  let messages = spirale#message#find(getbufline(a:state.source, 1, '$'))
  return filter(messages, 'spirale#buffer#text(a:state.source, v:val.span) ==# a:state.frame')
endfunction

function! s:note_place(state, span) abort
  let a:state.frame = spirale#buffer#text(a:state.source, a:span)
  let spans = map(s:copies(a:state), 'v:val.span')
  let [a:state.copies, a:state.which] = [len(spans), index(spans, a:span)]
endfunction

function! s:write(name) abort
  let state = s:windows[bufnr('')]
  if a:name !=# state.name
    throw 'spirale: decrypted text is not written to a file from this window'
  elseif !state.editable
    throw 'spirale: this window only shows the text; use :SpiraleEdit to change it'
  endif
  let text = getline(1, '$') + (s:ends_in_line_break(state.text) ? [''] : [])
  if text !=# state.text
    call spirale#traces#note([text])
    call s:put_back(state, text)
  endif
  setlocal nomodified
endfunction

function! s:put_back(state, text) abort
  let copies = s:copies(a:state)
  if len(copies) != a:state.copies
    throw 'spirale: the message was changed, removed or unloaded meanwhile; your edit is kept here'
  endif
  let [message, source] = [copies[a:state.which], spirale#buffer#hold(a:state.source)]
  " Opening the old message again finds its secret, whichever is remembered by now.
  let options = copy(a:state.options)
  if spirale#message#open(options, source.number, message) !=# a:state.text
    throw 'spirale: these keys give another text than before; your edit is kept here'
  endif
  let lines = spirale#message#make(s:options_like(message, options), source.number, a:text)
  let leader = s:leader(source.number, message)
  call map(lines, 'v:key ? leader . v:val : v:val')
  call spirale#buffer#replace(source, [[message.span, lines]])
  let a:state.text = a:text
  let [line, column] = message.span[:1]
  let last_column = len(lines[-1]) + (len(lines) > 1 ? 0 : column - 1)
  call s:note_place(a:state, [line, column, line + len(lines) - 1, last_column])
endfunction

" The options that make a message of the same key source, form and alphabet.
function! s:options_like(message, options) abort
  let head = a:message.head
  let secret = {'pass': '^passphrase', 'keys': '^keys', 'book': '^$'}[head[0]]
  let like = filter(copy(a:options), 'v:key =~# secret || v:key ==# "group"')
  if head[0] ==# 'book'
    let like.book = head[1]
  elseif head[0] ==# 'pass'
    let like['use-passphrase'] = ''
  elseif !has_key(like, 'keys-file') && empty(get(like, 'keys'))
    let like.keys = $SPIRALE_KEYS
  endif
  if index(head, 'hand') >= 0
    let like.hand = ''
    if head[0] ==# 'keys' && head[-1] !=# 'custom'
      let like.alphabet = get(head, 2, 'latin')
    elseif head[0] ==# 'keys' && has_key(a:options, 'alphabet')
      let like.alphabet = a:options.alphabet
    endif
  endif
  if a:message.span[0] == a:message.span[2]
    let like.inline = ''
  endif
  return like
endfunction

" What the old frame's last line begins with: the prefix, then indentation and comment signs.
" Signs that could start an HTML tag, an entity or a quoted-printable code would eat letters.
function! s:leader(buffer, message) abort
  let line = getbufline(a:buffer, a:message.span[2])[0]
  let signs = matchstr(strpart(line, a:message.prefix), '^\%([][<&=]\@![[:punct:] \t]\)*')
  return strpart(line, 0, a:message.prefix) . signs
endfunction
