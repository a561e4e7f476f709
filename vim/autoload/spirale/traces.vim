" Keeps plaintext out of the editor's own files: swap, undo, backup, and viminfo or shada.

" Every text that was encrypted or decrypted, each as one string.
let s:texts = []
" Shorter pieces would match by chance.
let s:SHORTEST = 4
" Looking for each line of a long text in each history entry would hold up the exit.
let s:MOST_LINES = 200

" For good: switched on again, the swap file would get the old text back. Undo stays in memory.
function! spirale#traces#protect(buffer) abort
  call setbufvar(a:buffer, '&swapfile', 0)
  call setbufvar(a:buffer, '&undofile', 0)
  if !empty(bufname(a:buffer))
    call delete(undofile(fnamemodify(bufname(a:buffer), ':p')))
  endif
  augroup spirale_traces
    execute printf('autocmd! BufWritePre <buffer=%d> call s:before_write()', a:buffer)
  augroup END
endfunction

" A vimrc that is read again may have switched the files back on. A backup would be the file as it
" was, in the clear; the option is global, so it is off only for this write.
function! s:before_write() abort
  setlocal noswapfile noundofile
  if &backup
    let s:backup_was_on = 1
    set nobackup
    autocmd spirale_traces BufWritePost * ++once call s:restore_backup()
    " A write that fails has no BufWritePost.
    call timer_start(0, function('s:restore_backup'))
  endif
endfunction

function! s:restore_backup(...) abort
  if exists('s:backup_was_on')
    unlet s:backup_was_on
    set backup
  endif
endfunction

" The user's own yanks, searches and commands may hold these texts. They stay usable until the
" editor exits, and are dropped just before it saves them.
function! spirale#traces#note(texts) abort
  call extend(s:texts, map(copy(a:texts), 'join(v:val, "\n")'))
  augroup spirale_traces
    autocmd! VimLeavePre * call s:scrub()
  augroup END
endfunction

function! s:scrub() abort
  let known = {'all': tolower(join(s:texts, "\n")), 'lines': []}
  for text in s:texts
    let known.lines += map(split(tolower(text), "\n")[: s:MOST_LINES], 'trim(v:val)')
  endfor
  call filter(uniq(sort(known.lines)), 'len(v:val) >= s:SHORTEST')

  for name in split('0123456789abcdefghijklmnopqrstuvwxyz-', '\zs')
    let lines = getreg(name, 1, 1)
    if s:reveals(known, lines[: s:MOST_LINES], join(lines, "\n"))
      call setreg(name, [])
    endif
  endfor
  if s:reveals(known, s:pieces('/', @/), @/)
    let @/ = ''
  endif
  let dropped = 0
  for history in [':', '/', '@', '=']
    for number in range(max([histnr(history), 0]), 1, -1)
      let entry = histget(history, number)
      if !empty(entry) && s:reveals(known, s:pieces(history, entry), entry)
        let dropped += histdel(history, number)
      endif
    endfor
  endfor
  if dropped && !empty(&viminfo)
    call s:save_without_last_substitute()
  endif
endfunction

" A pattern without its \< and the like; the parts of a command such as :s/old/new/.
function! s:pieces(history, entry) abort
  return split(substitute(a:entry, '\\[<>cCvV]\|\\\ze\A', '', 'g'), a:history ==# ':' ? '/' : "\n")
endfunction

" Whether one of the pieces is part of a known text, or the whole holds a line of one.
function! s:reveals(known, pieces, whole) abort
  for piece in map(a:pieces, 'tolower(trim(v:val))')
    if len(piece) >= s:SHORTEST && stridx(a:known.all, piece) >= 0
      return 1
    endif
  endfor
  let whole = tolower(a:whole)
  return !empty(whole) && !empty(filter(copy(a:known.lines), 'stridx(whole, v:val) >= 0'))
endfunction

" Only another :substitute replaces the last one's pattern, and only until this function returns.
function! s:save_without_last_substitute() abort
  let pattern = @/
  silent! substitute/^//ne
  call histdel('/', '^\^$')
  let @/ = pattern
  wviminfo
  set viminfo=
endfunction
