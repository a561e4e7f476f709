" Finds, opens and makes messages. One is {span, prefix, head}, as `spirale-decrypt --find` lists
" it: `prefix` counts the bytes that each of its lines begins with, and `head` is a list of words.

let s:HOW_TO_FORCE = '; :SpiraleEncrypt! forces it'

function! spirale#message#find(lines) abort
  let result = spirale#job#run('spirale-decrypt', ['--find'], {}, a:lines)
  if result.status != 0
    throw result.sentence
  endif
  let messages = []
  for fields in map(result.output[: -2], 'split(v:val)')
    let numbers = map(fields[:4], 'str2nr(v:val)')
    call add(messages, {'span': numbers[:3], 'prefix': numbers[4], 'head': split(fields[5], ',')})
  endfor
  return messages
endfunction

" Both are [line, column].
function! s:is_before(place, other) abort
  return a:place[0] < a:other[0] || a:place[0] == a:other[0] && a:place[1] < a:other[1]
endfunction

" Each [span, message] that overlap in the current buffer. The spans are in the buffer's order.
function! s:overlaps(spans) abort
  let [messages, pairs, next] = [spirale#message#find(getline(1, '$')), [], 0]
  for span in a:spans
    while next < len(messages) && s:is_before(messages[next].span[2:], span[:1])
      let next += 1
    endwhile
    let each = next
    while each < len(messages) && !s:is_before(span[2:], messages[each].span[:1])
      call add(pairs, [span, messages[each]])
      let each += 1
    endwhile
  endfor
  return pairs
endfunction

function! spirale#message#touching(spans) abort
  return uniq(map(s:overlaps(a:spans), 'v:val[1]'), {one, other -> one isnot other})
endfunction

" Beside a message, it takes the next one on the cursor's line, or else the last.
function! spirale#message#at_cursor() abort
  let messages = spirale#message#touching(spirale#region#of_lines(line('.'), line('.')).spans)
  if empty(messages)
    throw 'spirale: there is no message under the cursor'
  endif
  let ahead = filter(copy(messages), '!s:is_before(v:val.span[2:], [line("."), col(".")])')
  return get(ahead, 0, messages[-1])
endfunction

function! spirale#message#refuse_overlap(spans) abort
  for [span, message] in s:overlaps(a:spans)
    let frame = message.span
    if s:is_before(frame[:1], span[:1]) || s:is_before(span[2:], frame[2:])
      let problem = 'cuts into the message'
    elseif s:is_only(span, message)
      let problem = 'is already encrypted, as the message'
    else
      continue
    endif
    throw 'spirale: the selection ' . problem . ' on line ' . frame[0] . s:HOW_TO_FORCE
  endfor
endfunction

" Whether the span holds nothing but the message, its prefix and white space.
function! s:is_only(span, message) abort
  let before = spirale#buffer#text('%', a:span[:1] + [a:message.span[0], a:message.span[1] - 1])
  let before[-1] = strpart(before[-1], a:message.prefix)
  if match(before, '[^ \t\r]') >= 0
    return 0
  endif
  let after = spirale#buffer#text('%', [a:message.span[2], a:message.span[3] + 1] + a:span[2:])
  return match(after, '[^ \t\r]') < 0
endfunction

function! spirale#message#open(options, buffer, message) abort
  let frame = spirale#buffer#text(a:buffer, a:message.span)
  " The filter must see the prefix on the first line to ignore it on the others.
  let frame[0] = strpart(getbufline(a:buffer, a:message.span[0])[0], 0, a:message.prefix) . frame[0]
  let bytes = spirale#secret#decrypt(a:options, frame, a:message.head[0])
  let bytes[0] = strpart(bytes[0], a:message.prefix)
  return spirale#bytes#decode(a:buffer, bytes)
endfunction

" Returns the lines of a new message, with no final line break.
function! spirale#message#make(options, buffer, text) abort
  if has_key(a:options, 'hand') || has_key(a:options, 'bare')
    let a:options.charset = 'UTF-8'
    let bytes = map(copy(a:text), 'spirale#bytes#utf8(v:val)')
  else
    let bytes = spirale#bytes#encode(a:buffer, a:text)
  endif
  let lines = spirale#secret#encrypt(a:options, bytes)
  if lines[0] !~# (has_key(a:options, 'bare') ? '.' : '^SPIRALE')
    throw 'spirale: the filter gave no ciphertext'
  endif
  return spirale#bytes#decode(a:buffer, empty(lines[-1]) ? lines[: -2] : lines)
endfunction
