" Between a buffer's text and a message's bytes. An exact message holds the bytes that the file
" would, so the plugin, :! and a filter run on the saved file all agree.

" In the C locale Vim's latin1 means "unknown", and it shows a file's bytes unconverted.
function! s:editor_encoding() abort
  return &encoding ==# 'latin1' && v:ctype =~# '^\%(C\|POSIX\)$' ? 'utf-8' : &encoding
endfunction

function! s:file_encoding(buffer) abort
  let name = getbufvar(a:buffer, '&binary') ? '' : getbufvar(a:buffer, '&fileencoding')
  return empty(name) || name ==# &encoding ? s:editor_encoding() : name
endfunction

function! s:is_unicode(encoding) abort
  return a:encoding =~# '^utf\|^ucs'
endfunction

function! s:has_crlf(buffer) abort
  return getbufvar(a:buffer, '&fileformat') ==# 'dos' && !getbufvar(a:buffer, '&binary')
endfunction

function! s:convert(text, from, to) abort
  return a:from ==# a:to ? copy(a:text) : map(copy(a:text), 'iconv(v:val, a:from, a:to)')
endfunction

" Vim converts between Unicode encodings without looking; a round trip through GB18030, which
" holds all of Unicode, makes the system check the bytes.
function! s:is_utf8(text) abort
  let bytes = join(a:text)
  return iconv(iconv(bytes, 'utf-8', 'gb18030'), 'gb18030', 'utf-8') ==# bytes
endfunction

function! spirale#bytes#utf8(string) abort
  return s:convert([a:string], s:editor_encoding(), 'utf-8')[0]
endfunction

function! spirale#bytes#encode(buffer, text) abort
  let text = copy(a:text)
  if s:has_crlf(a:buffer)
    call map(text, 'v:key < len(a:text) - 1 ? v:val . "\r" : v:val')
  endif
  let encoding = s:file_encoding(a:buffer)
  if !s:is_unicode(encoding)
    let bytes = s:convert(text, s:editor_encoding(), encoding)
    " UTF-8 stands in where the file's encoding lacks a character, or would be mistaken for it.
    if spirale#bytes#decode(a:buffer, bytes) ==# a:text
      return bytes
    endif
  endif
  return s:convert(text, s:editor_encoding(), 'utf-8')
endfunction

function! spirale#bytes#decode(buffer, bytes) abort
  let encoding = s:file_encoding(a:buffer)
  let encoding = s:is_unicode(encoding) || s:is_utf8(a:bytes) ? 'utf-8' : encoding
  let text = s:convert(a:bytes, encoding, s:editor_encoding())
  if s:convert(text, s:editor_encoding(), encoding) !=# a:bytes
    throw printf("spirale: the text has characters that 'encoding' (%s) cannot hold", &encoding)
  endif
  if s:has_crlf(a:buffer) && empty(filter(text[: -2], 'v:val[-1:] !=# "\r"'))
    call map(text, 'v:key < len(a:bytes) - 1 ? v:val[: -2] : v:val')
  endif
  return text
endfunction

" Vim would take such a text, and spoil it when it writes the file.
function! spirale#bytes#refuse_unfit(buffer, text) abort
  let [editor, file] = [s:editor_encoding(), s:file_encoding(a:buffer)]
  if file ==# editor || editor !=# 'utf-8' && s:is_unicode(file)
    return
  elseif s:is_unicode(file)
    let beyond_ucs2 = iconv(join(a:text), 'latin1', 'utf-8') =~# '[\u00f0-\u00f4]'
    let fits = s:is_utf8(a:text) && !(file =~# '^ucs-2' && beyond_ucs2)
  else
    let fits = s:convert(s:convert(a:text, editor, file), file, editor) ==# a:text
  endif
  if !fits
    throw printf("spirale: the text has characters that 'fileencoding' (%s) cannot hold", file)
  endif
endfunction
