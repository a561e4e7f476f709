" Opens messages.
"
" What goes to the program for one message is a piece: {lines, line, source}. `line` is where the
" message stands in its buffer.

" Stands for the text beside a message, so that the program neither sees nor changes that.
let s:STAND_IN = '.'
let s:SECRET_KINDS = {'pass': 'passphrase', 'keys': 'keys'}

" :SpiraleDecrypt and its operator.
function! spirale#decrypt#region(options, region, has_range) abort
  let held = spirale#buffer#hold(bufnr(''))
  if has_key(a:options, 'bare')
    let spans = a:region.spans
    let texts = map(copy(spans), {_, span -> s:open_bare(a:options, span)})
  else
    let messages = a:has_range ? spirale#message#in(a:region) : [spirale#message#at_cursor()]
    let pieces = map(copy(messages), {_, message -> s:piece_in_place(message)})
    let outputs = s:open(a:options, held.number, pieces)
    let spans = map(copy(pieces), {_, piece -> piece.span})
    let texts = map(pieces, {at, piece -> s:text_in_place(piece, outputs[at])})
  endif
  call spirale#require(!empty(spans), 'there is no message in the selection')
  call spirale#traces#note(texts)
  call spirale#exposure#begin()
  call spirale#guard#watch()
  call spirale#buffer#replace(held, spans, texts)
endfunction

" The text of one message, exactly as it was encrypted.
function! spirale#decrypt#text(options, buffer, message) abort
  let piece = {'lines': copy(a:message.frame), 'line': a:message.line, 'source': a:message.source}
  let piece.lines[-1] .= s:STAND_IN
  let output = s:open(a:options, a:buffer, [piece])[0]
  let output[-1] = output[-1][: -2]
  let text = spirale#bytes#decode(a:buffer, output)
  call spirale#traces#note([text])
  return text
endfunction

" The message with its prefix and its line's end, so that the program lays the text out as it would
" in the whole file. The piece also has the `span` that the result replaces.
function! s:piece_in_place(message) abort
  let piece = {'line': a:message.line, 'source': a:message.source, 'span': copy(a:message.span)}
  let piece.starts_line = a:message.column == a:message.prefix + 1
  let piece.ends_line = a:message.last_column == len(getline(a:message.last_line))
  let prefix = strpart(getline(a:message.line), 0, a:message.prefix)
  let lines = spirale#buffer#text(a:message.span)
  if piece.starts_line
    let piece.span[1] = 1
    let piece.lead = ''
    let lines[0] = prefix . lines[0]
  else
    let piece.lead = prefix . s:STAND_IN
    let lines[0] = piece.lead . lines[0]
  endif
  if !piece.ends_line
    let lines[-1] .= s:STAND_IN
  endif
  let piece.lines = spirale#bytes#encode(bufnr(''), lines + [''])[: -2]
  return piece
endfunction

" The text for a piece's span: the program's output, less what the piece added.
function! s:text_in_place(piece, output) abort
  let output = a:output
  if !empty(spirale#bytes#form(bufnr('')).end)
    let output[-1] = substitute(output[-1], "\r$", '', '')
  endif
  let text = spirale#bytes#decode(bufnr(''), output)
  if !a:piece.ends_line
    let text[-1] = text[-1][: -2]
  endif
  let text[0] = strpart(text[0], len(a:piece.lead))
  return text
endfunction

" The text of the bare letters in a span of the current buffer.
function! s:open_bare(options, span) abort
  let task = {'job': 'decrypt', 'buffer': bufnr(''), 'text': spirale#buffer#text(a:span)}
  call extend(task, {'arguments': [], 'kind': 'keys', 'label': ''})
  let task.Lacks = function('spirale#secret#is_lacking')
  let output = spirale#job#output(spirale#secret#open(a:options, task))
  let text = spirale#bytes#decode(bufnr(''), output)
  let ends_line = a:span[3] == len(getline(a:span[2]))
  return ends_line && len(text) > 1 && empty(text[-1]) ? text[: -2] : text
endfunction

" Returns the output for each piece. They go through the program together, as far as they share a
" secret.
function! s:open(options, buffer, pieces) abort
  let outputs = []
  while len(outputs) < len(a:pieces)
    let rest = a:pieces[len(outputs) :]
    let label = len(a:pieces) > 1 ? ' for line ' . rest[0].line : ''
    let outputs += s:open_leading(a:options, a:buffer, rest, label)
  endwhile
  return outputs
endfunction

" Opens the first piece, and as many after it as open too. Where a later one fails, those before it
" are opened alone, so that it comes first in the next run, and is asked about by itself.
function! s:open_leading(options, buffer, pieces, label) abort
  let first = a:pieces[0]
  let task = {'job': 'decrypt', 'buffer': a:buffer, 'text': [], 'label': a:label}
  let task.arguments = ['--first-line', first.line]
  let task.kind = get(s:SECRET_KINDS, first.source, '')
  let last_lines = []
  for piece in a:pieces
    let task.text += piece.lines + [g:spirale#message#END]
    call add(last_lines, first.line + len(task.text) - 1)
  endfor
  let task.Lacks = {result -> spirale#secret#is_lacking(result) && result.line <= last_lines[0]}
  let result = spirale#secret#open(a:options, task)
  let passed = len(filter(copy(last_lines), {_, line -> line < result.line}))
  if result.status != 0 && passed > 0 && passed < len(a:pieces)
    return s:open_leading(a:options, a:buffer, a:pieces[: passed - 1], a:label)
  endif
  return spirale#message#split(spirale#job#output(result), len(a:pieces))
endfunction
