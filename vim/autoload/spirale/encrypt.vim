" Makes messages.

" :SpiraleEncrypt and its operator.
function! spirale#encrypt#region(options, region, force) abort
  let held = spirale#buffer#hold(bufnr(''))
  let spans = a:region.spans
  call spirale#require(!empty(spans), 'nothing is selected')
  let messages = spirale#message#find(getline(1, '$'))
  if !a:force
    call spirale#message#refuse_overlap(messages, spans)
  endif
  if exists('b:spirale_view')
    let messages += spirale#message#find(b:spirale_view.locked)
  endif
  let texts = map(copy(spans), {_, span -> spirale#buffer#text(span)})
  if !a:region.whole_lines
    let a:options.inline = ''
  elseif s:ends_in_line_break(spans[0][2])
    call add(texts[0], '')
  endif
  if !s:is_folded(a:options)
    call spirale#draft#choose_key(a:options)
  endif
  let format = s:plan(a:options)
  let leader = format == 2 && !has_key(a:options, 'inline') ? s:leader(texts[0]) : ''
  if !empty(leader)
    call map(texts[0], {_, line -> strpart(line, len(leader))})
  endif
  let frames = s:encrypt(a:options, held.number, texts, messages, format)
  if !empty(leader)
    call map(frames[0], {_, line -> leader . line})
  endif
  call spirale#buffer#replace(held, spans, frames)
  call spirale#exposure#check()
  call spirale#auto#conceal()
endfunction

" The frame of a message that takes the place of `old_message`.
function! spirale#encrypt#again(options, buffer, text, old_message) abort
  return s:encrypt(a:options, a:buffer, [a:text], [a:old_message], s:plan(a:options))[0]
endfunction

" Whether that line would end in a line break in the file.
function! s:ends_in_line_break(number) abort
  return a:number < line('$') || &endofline || &fixendofline && !&binary || empty(getline('$'))
endfunction

" Whether the options ask for a form that keeps only an alphabet's letters.
function! s:is_folded(options) abort
  return has_key(a:options, 'hand') || has_key(a:options, 'bare')
endfunction

" Asks the program which format to write. If it would take a passphrase, the options now say so.
function! s:plan(options) abort
  if s:is_folded(a:options) || has_key(a:options, 'keys')
    return 0
  endif
  let arguments = ['--plan'] + spirale#options#arguments(a:options, 'encrypt')
  let plan = spirale#job#output(spirale#job#run('spirale-encrypt', arguments, ['']))[0]
  if plan =~# '^pass '
    let a:options['use-passphrase'] = ''
  endif
  return str2nr(matchstr(plan, ' \zs\d'))
endfunction

" Returns a frame for each text. A passphrase is checked against `messages`, and takes their salt.
function! s:encrypt(options, buffer, texts, messages, format) abort
  call spirale#traces#note(a:texts)
  let task = {'job': 'encrypt', 'buffer': a:buffer, 'arguments': [], 'beside': []}
  if s:is_folded(a:options)
    let task.arguments = ['--charset=UTF-8']
    let texts = map(copy(a:texts), {_, text -> spirale#bytes#of(text, g:spirale#bytes#UTF8)})
    return s:one_by_one(a:options, task, texts)
  endif
  let texts = map(copy(a:texts), {_, text -> spirale#bytes#encode(a:buffer, text)})
  if has_key(a:options, 'use-passphrase')
    for message in spirale#message#under_passphrase(a:messages)
      let task.beside += message.frame
    endfor
  endif
  if a:format == 2 && len(texts) > 1 && !spirale#passage#is_in(s:concatenate(texts) + task.beside)
    return s:together(a:options, task, texts)
  endif
  if a:format == 2
    let task.arguments = ['--format=2']
  endif
  return s:one_by_one_beside(a:options, task, texts)
endfunction

function! s:concatenate(texts) abort
  let lines = []
  for text in a:texts
    let lines += text
  endfor
  return lines
endfunction

" As s:one_by_one(), with the task's `beside` lines in a temporary file for --beside.
function! s:one_by_one_beside(options, task, texts) abort
  if empty(a:task.beside)
    return s:one_by_one(a:options, a:task, a:texts)
  endif
  let path = tempname()
  try
    call writefile(a:task.beside, path)
    let a:task.arguments += ['--beside', path]
    return s:one_by_one(a:options, a:task, a:texts)
  finally
    call delete(path)
  endtry
endfunction

" Returns a frame for each text, from one run of the program each.
function! s:one_by_one(options, task, texts) abort
  let frames = []
  for text in a:texts
    if !empty(frames)
      call spirale#say(printf('row %d of %d', len(frames) + 1, len(a:texts)))
    endif
    let a:task.text = text
    let result = spirale#secret#encrypt(a:options, a:task)
    let frame = spirale#bytes#decode(a:task.buffer, result.output)
    let opening = has_key(a:options, 'bare') ? '.' : '^SPIRALE'
    call spirale#require(frame[0] =~# opening, 'the program gave no ciphertext')
    call add(frames, empty(frame[-1]) ? frame[: -2] : frame)
  endfor
  call spirale#say('')
  return frames
endfunction

" Locks the rows of a Visual block as passages of one text, which takes one run of Argon2id.
function! s:together(options, task, rows) abort
  let a:task.job = 'lock'
  let a:task.text = []
  for [row] in a:rows
    let a:task.text += ['<spirale>' . row . '</spirale>', g:spirale#message#END]
  endfor
  let a:task.text += a:task.beside
  let result = spirale#secret#encrypt(a:options, a:task)
  return spirale#message#split(result.output, len(a:rows))
endfunction

" The indentation and comment leader that stay outside a block, so that a comment stays a comment.
function! s:leader(text) abort
  let lines = empty(a:text[-1]) ? a:text[: -2] : a:text
  " The programs take a CR for a line break, and would put the leader after it.
  if match(lines, "\r") >= 0
    return ''
  endif
  let own_sign = escape(matchstr(&commentstring, '^[^ <&=[\]]\+ \=\ze *%s$'), '\')
  let signs = '\C\V\^\%(\[ \t#>]\|//\|\%(--\|\[;%"*]\+\) \|' . own_sign . '\)\*'
  let leader = matchstr(matchstr(lines, '\S'), signs)
  while !empty(leader) && !s:leads_every_line(leader, lines)
    let leader = leader[: -2]
  endwhile
  return leader
endfunction

" Whether each line comes back exactly. An empty one comes back as the leader less its blanks.
function! s:leads_every_line(leader, lines) abort
  if a:leader !~# '[[:punct:] \t]$'
    return v:false
  endif
  let when_empty = substitute(a:leader, '\s*$', '', '')
  for line in a:lines
    if line !=# when_empty && (stridx(line, a:leader) != 0 || line ==# a:leader)
      return v:false
    endif
  endfor
  return v:true
endfunction
