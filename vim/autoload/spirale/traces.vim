" Keeps plaintext out of the editor's own files: swap, undo, backup, and viminfo or shada.

" Two sets, in lower case: every text that was encrypted or decrypted, and their first lines.
let [s:texts, s:lines] = [{}, {}]
" A function for each register that holds a secret for a while, which clears it.
let s:lent = []
" Shorter pieces would match by chance, and looking for more lines would hold up the exit.
let [s:SHORTEST, s:MOST_LINES] = [4, 200]

" For good: switched on again, the swap file would get the old text back. Undo stays in memory.
" It runs again before each write, as a vimrc that is read again may switch the files back on.
function! spirale#traces#protect(buffer) abort
  let file = getbufinfo(a:buffer)[0].name
  call setbufvar(a:buffer, '&swapfile', 0)
  call setbufvar(a:buffer, '&undofile', 0)
  silent! call delete(undofile(file))
  if &backup && !empty(file)
    call s:stop_backups(file)
  endif
  let again = printf('<buffer=%d> call spirale#traces#protect(%d)', a:buffer, a:buffer)
  execute 'autocmd! spirale_traces BufWritePre' again
endfunction

" An option, unlike an autocommand, also holds for an autosave that is not ++nested. The next write
" would have replaced the last backup, so that goes too if it shows a secret.
function! s:stop_backups(file) abort
  execute 'set backupskip+=' . substitute(a:file, '[^[:alnum:]/._-]', '?', 'g')
  for folder in split(&backupdir, ',')
    let name = folder =~# '//$' ? tr(a:file, '/', '%') : fnamemodify(a:file, ':t')
    let folder = folder =~# '^\.\%(/\|$\)' ? fnamemodify(a:file, ':h') . folder[1:] : folder
    let backup = folder . '/' . name . &backupext
    if filereadable(backup) && spirale#traces#reveals([], join(readfile(backup)))
      call delete(backup)
    endif
  endfor
endfunction

" The user's own yanks, searches and commands may hold these texts. They stay usable until the
" editor exits, and are dropped just before it saves them.
augroup spirale_traces
  autocmd! VimLeavePre * call s:scrub()
augroup END

function! spirale#traces#note(texts) abort
  for text in map(copy(a:texts), 'tolower(join(v:val, "\n"))')
    let s:texts[' ' . text] = 1
    for line in s:long_enough(split(text, "\n")[: s:MOST_LINES])
      let s:lines[line] = 1
    endfor
  endfor
  return a:texts
endfunction

function! s:long_enough(pieces) abort
  return filter(map(a:pieces, 'tolower(trim(v:val))'), 'len(v:val) >= s:SHORTEST')
endfunction

" Whether one of the pieces is part of a known text, or the whole holds a line of one.
function! spirale#traces#reveals(pieces, whole) abort
  let [all, whole] = [empty(a:pieces) ? '' : join(keys(s:texts), "\n"), tolower(a:whole)]
  let known = filter(s:long_enough(a:pieces), 'stridx(all, v:val) >= 0')
  return len(known) || len(whole) && len(filter(keys(s:lines), 'stridx(whole, v:val) >= 0'))
endfunction

" The register is cleared after that time or at exit, unless the user has filled it again.
function! spirale#traces#lend(name, text, seconds) abort
  let whole_lines = len(a:text) > 1 && empty(a:text[-1])
  let how = (whole_lines ? 'l' : 'c') . (a:name ==# '0' ? '"' : '')
  call setreg(a:name, a:text[: -1 - whole_lines], how)
  let lent = getreg(a:name)
  let Clear = {-> getreg(a:name) ==# lent && setreg(a:name, [])}
  call add(s:lent, Clear)
  call timer_start(float2nr(a:seconds * 1000), Clear)
endfunction

" A pattern is taken without its \< and the like, and a command such as :s/old/new/ in its parts.
function! s:entry_reveals(history, entry) abort
  let plain = substitute(a:entry, '\\[<>cCvV]\|\\\ze\A', '', 'g')
  return spirale#traces#reveals(split(plain, a:history ==# ':' ? '/' : "\n"), a:entry)
endfunction

function! s:scrub() abort
  call map(s:lent, 'v:val()')
  for name in split('0123456789abcdefghijklmnopqrstuvwxyz-', '\zs')
    if spirale#traces#reveals(getreg(name, 1, 1)[: s:MOST_LINES], getreg(name))
      call setreg(name, [])
    endif
  endfor
  let [pattern, dropped] = [s:entry_reveals('/', @/) ? '' : @/, 0]
  for history in [':', '/', '@', '=']
    for number in range(max([histnr(history), 0]), 1, -1)
      let dropped += s:entry_reveals(history, histget(history, number)) && histdel(history, number)
    endfor
  endfor
  " Only another :substitute replaces the last one's pattern, and only until this function returns.
  if (dropped || pattern !=# @/) && len(&viminfo)
    silent! substitute/^//ne
    call histdel('/', '^\^$')
    let @/ = pattern
    wviminfo
    set viminfo=
  endif
endfunction
