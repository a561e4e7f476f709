" Between a buffer's text and a message's bytes. An exact message holds the bytes that the file
" would, so the plugin, :! and a filter run on the saved file all agree.

let g:spirale#bytes#UTF8 = {'encoding': 'utf-8', 'end': ''}

" In the C locale Vim's latin1 means "unknown", and it shows a file's bytes unconverted.
function! s:editor() abort
  return &encoding ==# 'latin1' && v:ctype =~# '^\%(C\|POSIX\)$' ? 'utf-8' : &encoding
endfunction

" The encoding of the buffer's `file`, that of its messages, and the `end` before each LF.
function! spirale#bytes#form(buffer) abort
  let own = getbufvar(a:buffer, '&')
  let is_converted = !own.binary && len(own.fileencoding) && own.fileencoding !=# &encoding
  let file = is_converted ? own.fileencoding : s:editor()
  let end = own.fileformat ==# 'dos' && !own.binary ? "\r" : ''
  return {'file': file, 'encoding': file =~# '^utf\|^ucs' ? 'utf-8' : file, 'end': end}
endfunction

function! spirale#bytes#of(text, form) abort
  let text = map(a:text[: -2], 'v:val . a:form.end') + a:text[-1 :]
  return map(text, 'iconv(v:val, s:editor(), a:form.encoding)')
endfunction

" The reverse. Line ends are taken off only if every line has one.
function! spirale#bytes#to_text(bytes, form) abort
  let text = map(copy(a:bytes), 'iconv(v:val, a:form.encoding, s:editor())')
  let even = len(a:form.end) && empty(filter(text[: -2], 'v:val[-1 :] !=# a:form.end'))
  return even ? map(text[: -2], 'v:val[: -2]') + text[-1 :] : text
endfunction

" Vim converts between Unicode encodings without looking; a round trip through GB18030, which
" holds all of Unicode, makes the system check the bytes.
function! s:survives(text, from, through) abort
  return iconv(iconv(join(a:text), a:from, a:through), a:through, a:from) ==# join(a:text)
endfunction

" UTF-8 stands in where the file's encoding lacks a character, or would be mistaken for UTF-8.
function! spirale#bytes#encode(buffer, text) abort
  let form = spirale#bytes#form(a:buffer)
  let bytes = spirale#bytes#of(a:text, form)
  let fits = form.encoding ==# 'utf-8' || spirale#bytes#decode(a:buffer, bytes) ==# a:text
  return fits ? bytes : spirale#bytes#of(a:text, extend(form, {'encoding': 'utf-8'}))
endfunction

function! spirale#bytes#decode(buffer, bytes) abort
  let form = spirale#bytes#form(a:buffer)
  if form.encoding !=# 'utf-8' && s:survives(a:bytes, 'utf-8', 'gb18030')
    let form.encoding = 'utf-8'
  endif
  let fits = s:survives(a:bytes, form.encoding, s:editor())
  call spirale#require(fits, "'encoding' cannot hold the text")
  return spirale#bytes#to_text(a:bytes, form)
endfunction

" Vim would take such a text, and spoil it when it writes the file.
function! spirale#bytes#refuse_unfit(buffer, text) abort
  let file = spirale#bytes#form(a:buffer).file
  let through = file !=# s:editor() && file =~# '^u[tc]' ? 'gb18030' : file
  let too_wide = file =~# '^ucs-2' && s:editor() ==# 'utf-8' && max(str2list(join(a:text))) > 0xffff
  let fits = s:survives(a:text, s:editor(), through) && !too_wide
  call spirale#require(fits, printf("'fileencoding' (%s) cannot hold the text", file))
endfunction
