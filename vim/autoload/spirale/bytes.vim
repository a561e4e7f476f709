" Between a buffer's text and a message's bytes. An exact message holds the bytes that the file
" would, so the plugin, :! and a program run on the saved file all agree.
"
" A form is the `encoding` of those bytes, and the `end` that stands before each LF.

let g:spirale#bytes#UTF8 = {'encoding': 'utf-8', 'end': ''}

" The encoding of the editor's strings. In the C locale Vim's latin1 means "unknown", and it shows a
" file's bytes unconverted.
function! s:editor_encoding() abort
  return &encoding ==# 'latin1' && v:ctype =~# '^\%(C\|POSIX\)$' ? 'utf-8' : &encoding
endfunction

" The encoding in which that buffer's file is written.
function! s:file_encoding(buffer) abort
  let encoding = getbufvar(a:buffer, '&fileencoding')
  let is_converted = !getbufvar(a:buffer, '&binary') && !empty(encoding) && encoding !=# &encoding
  return is_converted ? encoding : s:editor_encoding()
endfunction

" The form of that buffer's messages.
function! spirale#bytes#form(buffer) abort
  let encoding = s:file_encoding(a:buffer)
  let has_crlf = getbufvar(a:buffer, '&fileformat') ==# 'dos' && !getbufvar(a:buffer, '&binary')
  return {'encoding': encoding =~# '^utf\|^ucs' ? 'utf-8' : encoding, 'end': has_crlf ? "\r" : ''}
endfunction

function! s:convert(text, from, to) abort
  if a:from ==# a:to
    return a:text
  endif
  return map(copy(a:text), {_, line -> iconv(line, a:from, a:to)})
endfunction

" The text as bytes in that form. It is the same list if nothing needs converting.
function! spirale#bytes#of(text, form) abort
  let text = a:text
  if !empty(a:form.end)
    let text = map(text[: -2], {_, line -> line . a:form.end}) + text[-1 :]
  endif
  return s:convert(text, s:editor_encoding(), a:form.encoding)
endfunction

" The reverse. Line ends are taken off only if every line has one.
function! spirale#bytes#to_text(bytes, form) abort
  let text = s:convert(a:bytes, a:form.encoding, s:editor_encoding())
  if empty(a:form.end) || !empty(filter(text[: -2], {_, line -> line[-1 :] !=# a:form.end}))
    return text
  endif
  return map(text[: -2], {_, line -> line[: -2]}) + text[-1 :]
endfunction

" Whether the text is the same after converting it to `through` and back. Vim converts between
" Unicode encodings without looking. So to have the system check the bytes, go through GB18030,
" which holds all of Unicode.
function! s:survives(text, from, through) abort
  if a:from ==# a:through
    return v:true
  endif
  let whole = join(a:text)
  return iconv(iconv(whole, a:from, a:through), a:through, a:from) ==# whole
endfunction

" A text as the bytes of a message in that buffer. UTF-8 stands in where the file's encoding lacks a
" character, or would be mistaken for UTF-8.
function! spirale#bytes#encode(buffer, text) abort
  let form = spirale#bytes#form(a:buffer)
  let bytes = spirale#bytes#of(a:text, form)
  if form.encoding ==# 'utf-8' || spirale#bytes#decode(a:buffer, bytes) ==# a:text
    return bytes
  endif
  let form.encoding = 'utf-8'
  return spirale#bytes#of(a:text, form)
endfunction

" A message's bytes as text for that buffer. Bytes that are valid UTF-8 are read as that. Fails if
" the editor cannot hold them.
function! spirale#bytes#decode(buffer, bytes) abort
  let form = spirale#bytes#form(a:buffer)
  if form.encoding !=# 'utf-8' && s:survives(a:bytes, 'utf-8', 'gb18030')
    let form.encoding = 'utf-8'
  endif
  let fits = s:survives(a:bytes, form.encoding, s:editor_encoding())
  call spirale#require(fits, "'encoding' cannot hold the text")
  return spirale#bytes#to_text(a:bytes, form)
endfunction

" Fails if that buffer's file cannot hold the text. Vim would take such a text, and spoil it when it
" writes the file.
function! spirale#bytes#refuse_unfit(buffer, text) abort
  let editor = s:editor_encoding()
  let file = s:file_encoding(a:buffer)
  let through = file !=# editor && file =~# '^utf\|^ucs' ? 'gb18030' : file
  let is_too_wide = file =~# '^ucs-2' && editor ==# 'utf-8' && max(str2list(join(a:text))) > 0xffff
  let fits = s:survives(a:text, editor, through) && !is_too_wide
  call spirale#require(fits, printf("'fileencoding' (%s) cannot hold the text", file))
endfunction
