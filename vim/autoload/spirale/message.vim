" Finds messages. Each has the fields of `spirale-decrypt --find --json`, and also its `span` and
" its `frame`: its lines without their prefix.

" Many texts go through one run of a program, and so share a run of Argon2id. This line ends each
" of them; nobody can foresee it, so no text holds it.
let g:spirale#message#END = '-' . sha256(reltimestr(reltime()) . getpid())

" The texts of an output in which each is followed by the END line.
function! spirale#message#split(output, expected) abort
  let texts = []
  let start = 0
  for _ in range(a:expected)
    let end = index(a:output, g:spirale#message#END, start)
    call spirale#require(end > start, 'the program gave no ciphertext or text back')
    call add(texts, a:output[start : end - 1])
    let start = end + 1
  endfor
  return texts
endfunction

" The messages in those lines, in their order.
function! spirale#message#find(lines) abort
  let result = spirale#job#run('spirale-decrypt', ['--find', '--json'], a:lines)
  let messages = json_decode('[' . join(spirale#job#output(result)[: -2], ',') . ']')
  for message in messages
    let message.span = [message.line, message.column, message.last_line, message.last_column]
    let message.frame = s:frame(message, a:lines)
  endfor
  return messages
endfunction

function! s:frame(message, lines) abort
  let lines = a:lines[a:message.line - 1 : a:message.last_line - 1]
  let lines[-1] = strpart(lines[-1], 0, a:message.last_column)
  let first = strpart(lines[0], a:message.column - 1)
  if a:message.prefix > 0
    call map(lines, {_, line -> strpart(line, a:message.prefix)})
  endif
  let lines[0] = first
  return lines
endfunction

" Those under a passphrase or a shared key.
function! spirale#message#sealed(messages) abort
  return filter(copy(a:messages), {_, message -> message.source =~# '^pass$\|^shared$'})
endfunction

function! spirale#message#under_passphrase(messages) abort
  return filter(copy(a:messages), {_, message -> message.source ==# 'pass'})
endfunction

" The spans that share a byte with `span`.
function! s:touching(spans, span) abort
  let touching = []
  for other in a:spans
    let ends_earlier = spirale#position#is_before(other[2:], a:span)
    let starts_later = spirale#position#is_before(a:span[2:], other)
    if !ends_earlier && !starts_later
      call add(touching, other)
    endif
  endfor
  return touching
endfunction

" The messages of the current buffer that the region touches.
function! spirale#message#in(region) abort
  let messages = spirale#message#find(getline(1, '$'))
  return filter(messages, {_, message -> !empty(s:touching(a:region.spans, message.span))})
endfunction

" The message under the cursor. Fails if the cursor's line has none. Beside a message, it takes the
" next one on the cursor's line, or else the last.
function! spirale#message#at_cursor() abort
  let messages = spirale#message#in(spirale#region#of_lines(line('.'), line('.')))
  call spirale#require(!empty(messages), 'there is no message under the cursor')
  for message in messages
    if !spirale#position#is_before(message.span[2:], [line('.'), col('.')])
      return message
    endif
  endfor
  return messages[-1]
endfunction

" Fails if a span cuts into a message, or holds a message and nothing else.
function! spirale#message#refuse_overlap(messages, spans) abort
  for message in a:messages
    let which = printf('the message on line %d; :SpiraleEncrypt! forces it', message.line)
    for span in s:touching(a:spans, message.span)
      let starts_inside = spirale#position#is_before(message.span, span)
      let ends_inside = spirale#position#is_before(span[2:], message.span[2:])
      call spirale#require(!starts_inside && !ends_inside, 'the selection cuts into ' . which)
      if !s:holds_more(span, message)
        call spirale#fail('the selection is already encrypted, as ' . which)
      endif
    endfor
  endfor
endfunction

" Whether a span around the message holds more than that, its prefix and blanks.
function! s:holds_more(span, message) abort
  let before = spirale#buffer#text(a:span[:1] + [a:message.line, a:message.column - 1])
  let before[-1] = strpart(before[-1], a:message.prefix)
  let after = spirale#buffer#text([a:message.last_line, a:message.last_column + 1] + a:span[2:])
  return match(before + after, '[^ \t\r]') >= 0
endfunction
