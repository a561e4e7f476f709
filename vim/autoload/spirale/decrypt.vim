" Opens messages.

" Returns the text of each. They go through the filter together, as far as they share a secret.
function! spirale#decrypt#texts(options, buffer, messages) abort
  let texts = []
  while len(texts) < len(a:messages)
    let task = {'job': 'decrypt', 'buffer': a:buffer, 'names_line': len(a:messages) > 1}
    let rest = a:messages[len(texts) :]
    if has_key(a:options, 'bare')
      call add(texts, spirale#job#output(s:run(a:options, task, rest[:0])))
    else
      let texts += s:leading_texts(a:options, task, rest)
    endif
  endwhile
  return spirale#traces#note(map(texts, 'spirale#bytes#decode(a:buffer, v:val)'))
endfunction

" Where a later message fails, those before it go first, so that it is then asked about by itself.
function! s:leading_texts(options, task, messages) abort
  let result = s:run(a:options, a:task, a:messages)
  if result.status != 0 && result.line > a:task.last_line
    let count_before = len(filter(a:task.starts, 'v:val <= result.line')) - 1
    return s:leading_texts(a:options, a:task, a:messages[: count_before - 1])
  endif
  let output = spirale#job#output(result)[a:task.starts[0] - 1 :]
  return map(spirale#message#split(output, len(a:messages)), 'v:val[: -2] + [v:val[-1][: -2]]')
endfunction

" The first message keeps its line, which an error names. A dot keeps a final line break apart.
function! s:run(options, task, messages) abort
  let [text, starts] = [repeat([''], a:messages[0].span[0] - 1), []]
  for message in a:messages
    call add(starts, len(text) + 1)
    if has_key(a:options, 'bare')
      let text += spirale#buffer#text(message.span)
    else
      let text += message.frame[: -2] + [message.frame[-1] . '.', g:spirale#message#END]
    endif
  endfor
  let a:task.last_line = get(starts, 1, len(text) + 1) - 1
  let a:task.label = a:task.names_line ? ' for line ' . starts[0] : ''
  call extend(a:task, {'text': text, 'starts': starts, 'source': a:messages[0].head[0]})
  return spirale#secret#open(a:options, a:task)
endfunction

" The text as the filter would put it in the place of the message, whose span may grow for that.
function! spirale#decrypt#in_place(message, text) abort
  let [span, frame] = [a:message.span, get(a:message, 'frame', [''])]
  let ends_line = len(a:text) > 1 && empty(a:text[-1]) && span[3] == len(getline(span[2]))
  let text = ends_line ? a:text[: -2] : a:text
  let prefix = frame[0] =~? '^SPIRALE2' ? strpart(getline(span[0]), 0, a:message.prefix) : ''
  let span[1] = span[1] == len(prefix) + 1 ? 1 : span[1]
  let blank = substitute(prefix, '\s*$', '', '')
  return map(text, '!v:key && span[1] > 1 ? v:val : empty(v:val) ? blank : prefix . v:val')
endfunction
