" Finds messages. One is {span, prefix, head, frame}: `prefix` counts the bytes that each of its
" lines begins with, `head` is a list of words, and `frame` is its lines without the prefix.

" Many texts go through one filter, and so share a run of Argon2id. This line ends each of them;
" nobody can foresee it, so no text holds it.
let g:spirale#message#END = '-' . sha256(reltimestr(reltime()) . getpid())

function! spirale#message#split(output, count) abort
  let ends = filter(range(len(a:output)), 'a:output[v:val] ==# g:spirale#message#END')
  call spirale#require(len(ends) == a:count, 'the filter gave no ciphertext or text back')
  return map(copy(ends), 'a:output[(v:key ? ends[v:key - 1] + 1 : 0) : v:val - 1]')
endfunction

function! spirale#message#find(lines) abort
  let [result, messages] = [spirale#job#run('spirale-decrypt', ['--find'], {}, a:lines), []]
  for fields in map(spirale#job#output(result)[: -2], 'split(v:val)')
    let [first, column, last, last_column, prefix] = map(fields[:4], 'str2nr(v:val)')
    let frame = a:lines[first - 1 : last - 1]
    let frame[-1] = strpart(frame[-1], 0, last_column)
    call map(frame, 'v:val[v:key ? prefix : column - 1 :]')
    let [span, head] = [[first, column, last, last_column], split(fields[5], ',')]
    call add(messages, {'span': span, 'prefix': prefix, 'head': head, 'frame': frame})
  endfor
  return messages
endfunction

" Those under a passphrase or a shared key.
function! spirale#message#sealed(messages) abort
  return filter(copy(a:messages), {_, message -> message.head[0] =~# 'pass\|shared'})
endfunction

" Both start with a line and a column.
function! s:is_before(place, other) abort
  return a:place[0] < a:other[0] || a:place[0] == a:other[0] && a:place[1] < a:other[1]
endfunction

function! s:touching(spans, span) abort
  return filter(copy(a:spans), '!s:is_before(v:val[2:], a:span) && !s:is_before(a:span[2:], v:val)')
endfunction

function! spirale#message#in(region) abort
  let messages = spirale#message#find(getline(1, '$'))
  return filter(messages, 'len(s:touching(a:region.spans, v:val.span))')
endfunction

" Beside a message, it takes the next one on the cursor's line, or else the last.
function! spirale#message#at_cursor() abort
  let messages = spirale#message#in(spirale#region#of_lines(line('.'), line('.')))
  call spirale#require(len(messages), 'there is no message under the cursor')
  let ahead = filter(copy(messages), '!s:is_before(v:val.span[2:], getcurpos()[1:])')
  return get(ahead, 0, messages[-1])
endfunction

function! spirale#message#refuse_overlap(messages, spans) abort
  for [frame, prefix] in map(copy(a:messages), '[v:val.span, v:val.prefix]')
    let place = printf(' the message on line %d; :SpiraleEncrypt! forces it', frame[0])
    for span in s:touching(a:spans, frame)
      let encloses = !s:is_before(frame, span) && !s:is_before(span[2:], frame[2:])
      call spirale#require(encloses, 'the selection cuts into' . place)
      let before = spirale#buffer#text(span[:1] + [frame[0], frame[1] - 1])
      let after = spirale#buffer#text([frame[2], frame[3] + 1] + span[2:])
      let has_more = match(before[: -2] + [before[-1][prefix :]] + after, '[^ \t\r]') >= 0
      call spirale#require(has_more, 'the selection is already encrypted, as' . place)
    endfor
  endfor
endfunction
