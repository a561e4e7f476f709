" The commands and operators. Every filter has succeeded before the buffer is touched.
"
" A text is a list of lines as getline() gives them, so "\n" stands for NUL; a last item of ''
" means that it ends in a line break. A span is [line, column, last line, last column] in bytes,
" both ends included. No line is continued here, so the files load whatever 'cpoptions' is.

function! spirale#require(condition, sentence) abort
  if !a:condition
    throw a:sentence =~# '^spirale[-:]' ? a:sentence : 'spirale: ' . a:sentence
  endif
endfunction

" Returns '', or a command that reports the failure.
function! spirale#attempt(Action) abort
  try
    call a:Action()
    call spirale#prompt#release_keys(1)
    return ''
  catch /^spirale\%(-\a\+\)\=: \|^Vim:Interrupt$/
    call spirale#prompt#release_keys(0)
    return 'echoerr ' . string(v:exception =~# '^Vim' ? 'spirale: interrupted' : v:exception)
  endtry
endfunction

function! spirale#command(name, arguments, ...) abort
  let rest = a:000
  let report = spirale#attempt({-> call(a:name, [spirale#options#parse(a:arguments)] + rest)})
  " Only inside :try does :echoerr stop a following "| wq". There it would also end a whole script.
  let [in_script, typed] = [string(report), string('try | ' . report . ' | endtry')]
  return empty(report) ? '' : printf('execute expand("<slnum>") ? %s : %s', in_script, typed)
endfunction

function! s:encrypt(options, region, force) abort
  let [buffer, spans] = [spirale#buffer#hold(bufnr('')), a:region.spans]
  call spirale#require(!empty(spans), 'nothing is selected')
  let messages = spirale#message#find(getline(1, '$'))
  call spirale#message#refuse_overlap(a:force ? [] : messages, spans)
  let texts = map(copy(spans), 'spirale#buffer#text(v:val)')
  if !a:region.whole_lines
    let a:options.inline = ''
  elseif spans[0][2] < line('$') || &endofline || &fixendofline && !&binary || empty(getline('$'))
    call add(texts[0], '')
  endif
  let frames = spirale#encrypt#texts(a:options, buffer.number, texts, messages, 1)
  call spirale#buffer#replace(buffer, spans, frames)
  call spirale#exposure#is_clean()
  call spirale#conceal()
endfunction

function! s:decrypt(options, region, has_range) abort
  let buffer = spirale#buffer#hold(bufnr(''))
  if has_key(a:options, 'bare')
    let messages = map(a:region.spans, "{'span': v:val, 'prefix': 0, 'head': ['keys']}")
  else
    let messages = a:has_range ? spirale#message#in(a:region) : [spirale#message#at_cursor()]
  endif
  call spirale#require(!empty(messages), 'there is no message in the selection')
  let texts = spirale#decrypt#texts(a:options, buffer.number, messages)
  call map(texts, 'spirale#decrypt#in_place(messages[v:key], v:val)')
  call spirale#exposure#begin()
  call spirale#guard#watch()
  call spirale#buffer#replace(buffer, map(messages, 'v:val.span'), texts)
endfunction

function! s:yank(options, register) abort
  let name = empty(a:register) ? v:register : a:register
  let known = name =~# '^["0-9a-z]$' || name =~# '^[+*]$' && has('clipboard')
  call spirale#require(known, 'name one register: a to z, or + or * where there is a clipboard')
  let text = spirale#decrypt#texts(a:options, bufnr(''), [spirale#message#at_cursor()])[0]
  let timeout = get(g:, 'spirale_timeout', 0)
  let seconds = timeout > 0 && timeout < 30 ? timeout : 30
  call spirale#traces#lend(name ==# '"' ? '0' : name, text, seconds)
  call spirale#job#say(printf('copied to register %s for %s seconds', name, seconds))
endfunction

function! spirale#conceal() abort
  let inline = '\CSPIRALE\d\[[[:alnum:],]\+:\w\+]'
  if get(g:, 'spirale_conceal') && search(inline, 'cnw')
    silent! syntax clear spiraleMessage
    execute 'syntax match spiraleMessage /' . inline . '/ containedin=ALL conceal cchar=*'
    let &l:conceallevel = max([&l:conceallevel, 1])
  endif
endfunction
