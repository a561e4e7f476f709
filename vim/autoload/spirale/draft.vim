" In a mail draft that shows its header, the recipients decide the key.

" Whether the current buffer starts with a mail header that has To, Cc or Bcc.
function! s:has_recipients() abort
  for number in range(1, line('$'))
    let line = getline(number)
    if line =~? '^\%(to\|cc\|bcc\):'
      " Other files, such as YAML, may start with the same words.
      return &filetype =~# '^$\|^text$\|mail'
    elseif line !~# '^[!-9;-~]\+:\|^\s\+\S'
      return v:false
    endif
  endfor
  return v:false
endfunction

" Puts the key of the current buffer's recipients into the options, unless the command names a key
" source itself. Fails where spirale-mail would.
function! spirale#draft#choose_key(options) abort
  if has_key(a:options, 'is_chosen') || !s:has_recipients()
    return
  endif
  let result = spirale#job#run('spirale-mail', ['--plan', '--report'], getline(1, '$') + [''])
  if get(result, 'recipient-lines') is# '0'
    return
  endif
  let secret = spirale#job#output(result)[0]
  " With no listed recipient, a shared key is that of the mail which is being answered.
  if get(result, 'listed') is# '1' || secret =~# '^shared '
    call spirale#options#drop_source(a:options)
    call extend(a:options, spirale#options#for_secret(secret))
  endif
endfunction

" Warns if the current buffer is a draft whose locked text a recipient cannot read. Beside a quoted
" message, a new passage takes that one's key, whoever the recipients are.
function! spirale#draft#warnings(locked) abort
  " Every write asks, and a long file of "name: value" lines would be read whole as a header.
  if &filetype !~# 'mail' || !s:has_recipients()
    return []
  endif
  let result = spirale#job#run('spirale-mail', ['--plan', '--report'], a:locked)
  if result.status != 3
    return []
  endif
  return [substitute(result.sentence, '^spirale-mail:', 'spirale: warning:', '')]
endfunction
