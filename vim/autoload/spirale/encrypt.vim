" Makes messages.

" Returns a message for each text, with no final line break. A passphrase is checked against the
" `messages` of the buffer, and takes their salt. With `outdent`, a block leaves its leader outside.
function! spirale#encrypt#texts(options, buffer, texts, messages, outdent) abort
  let [folded, inline] = [match(keys(a:options), 'hand\|bare') >= 0, has_key(a:options, 'inline')]
  let format = folded || has_key(a:options, 'keys') ? 1 : s:plan(a:options)
  let leader = a:outdent && format == 2 && !inline ? s:leader(a:texts[0]) : ''
  let texts = map(deepcopy(a:texts), {_, text -> map(text, {_, line -> line[len(leader) :]})})
  call spirale#traces#note(texts)
  if folded
    call map(texts, 'spirale#bytes#of(v:val, g:spirale#bytes#UTF8)')
    return s:one_by_one(a:options, a:buffer, texts, ['--charset=UTF-8'])
  endif
  call map(texts, 'spirale#bytes#encode(a:buffer, v:val)')
  let sealed = has_key(a:options, 'use-passphrase') ? spirale#message#sealed(a:messages) : []
  " Marks cannot enclose another mark, nor make a block of a text with no final line break.
  let Fits = {_, text -> match(text, g:spirale#lock#MARK) < 0 && (inline || empty(text[-1]))}
  if format == 2 && len(filter(copy(texts), Fits)) == len(texts)
    let frames = s:together(a:options, a:buffer, texts, sealed)
  else
    if !empty(sealed)
      " Locking a dummy puts the passphrase to the test.
      call s:together(a:options, a:buffer, [['-', '']], sealed)
    endif
    let frames = s:one_by_one(a:options, a:buffer, texts, format == 2 ? ['--format=2'] : [])
  endif
  return map(frames, {_, frame -> map(frame, {_, line -> leader . line})})
endfunction

" Returns the format to write, and names the filter's choice of secret in the options.
function! s:plan(options) abort
  let arguments = ['--plan'] + spirale#options#arguments(a:options, 'encrypt')
  let plan = spirale#job#output(spirale#job#run('spirale-encrypt', arguments, {}, ['']))[0]
  call spirale#options#name_secret(a:options, substitute(plan, ' \d', '', ''))
  return str2nr(matchstr(plan, '\d'))
endfunction

function! s:one_by_one(options, buffer, texts, arguments) abort
  let [task, frames] = [{'job': 'encrypt', 'buffer': a:buffer, 'arguments': a:arguments}, []]
  for task.text in a:texts
    call spirale#job#say(empty(frames) ? '' : printf('row %d of %d', len(frames) + 1, len(a:texts)))
    let frame = spirale#bytes#decode(a:buffer, spirale#secret#encrypt(a:options, task).output)
    let opening = has_key(a:options, 'bare') ? '.' : '^SPIRALE'
    call spirale#require(frame[0] =~# opening, 'the filter gave no ciphertext')
    call add(frames, empty(frame[-1]) ? frame[: -2] : frame)
  endfor
  return frames
endfunction

" Locking a scratch text makes all the messages with one run of Argon2id. The dot keeps inline
" marks that end up on lines of their own from standing for a block.
function! s:together(options, buffer, texts, sealed) abort
  let task = {'job': 'lock', 'buffer': a:buffer, 'text': [], 'verifies': len(a:sealed)}
  for text in a:texts
    let inline = ['<spirale>' . text[0]] + text[1:]
    let inline[-1] .= '</spirale>.'
    let block = ['<spirale>'] + text[: -2] + ['</spirale>']
    let task.text += (has_key(a:options, 'inline') ? inline : block) + [g:spirale#message#END]
  endfor
  for message in filter(copy(a:sealed), 'match(v:val.frame, g:spirale#lock#MARK) < 0')
    let task.text += message.frame
  endfor
  let frames = spirale#message#split(spirale#secret#encrypt(a:options, task).output, len(a:texts))
  return map(frames, {_, frame -> map(frame, 'trim(v:val, ".")')})
endfunction

" The longest indentation and comment leader that every line gets back exactly. An empty line comes
" back as the leader less its blanks, and the filters take a CR for a line break.
function! s:leader(text) abort
  let lines = empty(a:text[-1]) ? a:text[: -2] : a:text
  let own_sign = escape(matchstr(&commentstring, '^[^ <&=[\]]\+ \=\ze *%s$'), '\')
  let signs = '\C\V\^\%(\[ \t#>]\|//\|\%(--\|\[;%"*]\+\) \|' . own_sign . '\)\*'
  let leader = match(lines, "\r") < 0 ? matchstr(matchstr(lines, '\S'), signs) : ''
  while !empty(leader)
    let blank = substitute(leader, '\s*$', '', '')
    let Fits = {_, line -> line ==# blank || stridx(line, leader) == 0 && line !=# leader}
    if leader =~# '[[:punct:] \t]$' && len(filter(copy(lines), Fits)) == len(lines)
      break
    endif
    let leader = leader[: -2]
  endwhile
  return leader
endfunction
