" Keeps plaintext out of the editor's own files: swap, undo, backup, and viminfo or shada.

" Shorter pieces would match by chance, and looking for more lines would hold up the exit.
let s:SHORTEST = 4
let s:MOST_LINES = 200

" Two sets, in lower case: every text that was encrypted or decrypted, and their first lines.
let s:texts = {}
let s:lines = {}
" Unlocked texts, each as one string, whose passages are not in those sets yet. A write need not
" wait for that.
let s:unsearched = []
let s:search_timer = -1
" The registers that hold a secret for a while, each as {name, content}.
let s:loans = []

augroup spirale_traces
  autocmd!
  " The user's own yanks, searches and commands may hold these texts. They stay usable until the
  " editor exits, and are dropped just before it saves them.
  autocmd VimLeavePre * call s:scrub()
  " A vimrc that is read again may switch these files back on.
  autocmd BufWritePre * call s:protect_again()
  autocmd OptionSet swapfile,undofile call s:protect_again()
augroup END

" Deletes that buffer's swap and undo files, and switches them and its backups off. For good:
" switched on again, the swap file would get the old text back. Undo stays in memory.
function! spirale#traces#protect(buffer) abort
  let file = getbufinfo(a:buffer)[0].name
  call setbufvar(a:buffer, 'spirale_is_protected', v:true)
  noautocmd call setbufvar(a:buffer, '&swapfile', 0)
  noautocmd call setbufvar(a:buffer, '&undofile', 0)
  if empty(file) || file =~# '^spirale://'
    return
  endif
  silent! call delete(undofile(file))
  if &backup
    call s:stop_backups(file)
  endif
endfunction

function! s:protect_again() abort
  if exists('b:spirale_is_protected')
    call spirale#traces#protect(bufnr(''))
  endif
endfunction

" Adds the file to 'backupskip'. An option, unlike an autocommand, also holds for an autosave that
" is not ++nested. The next write would have replaced the last backup, so that goes too if it shows
" a secret.
function! s:stop_backups(file) abort
  execute 'set backupskip+=' . substitute(a:file, '[^[:alnum:]/._-]', '?', 'g')
  for folder in split(&backupdir, ',')
    let backup = s:backup_path(a:file, folder)
    if filereadable(backup) && spirale#traces#holds_line(join(readfile(backup)))
      call delete(backup)
    endif
  endfor
endfunction

" `folder` is an item of 'backupdir'.
function! s:backup_path(file, folder) abort
  let name = a:folder =~# '//$' ? tr(a:file, '/', '%') : fnamemodify(a:file, ':t')
  let is_beside_file = a:folder =~# '^\.\%(/\|$\)'
  let folder = is_beside_file ? fnamemodify(a:file, ':h') . a:folder[1:] : a:folder
  return folder . '/' . name . &backupext
endfunction

" ---- The texts that are known to be secret ----

" Notes these texts as secret.
function! spirale#traces#note(texts) abort
  for text in a:texts
    let whole = tolower(join(text, "\n"))
    if !has_key(s:texts, ' ' . whole)
      let s:texts[' ' . whole] = v:true
      for line in s:long_enough(split(whole, "\n")[: s:MOST_LINES])
        let s:lines[line] = v:true
      endfor
    endif
  endfor
endfunction

" Notes the passages in the text, which is one string, as secret.
function! spirale#traces#note_passages(text) abort
  call add(s:unsearched, a:text)
  call timer_stop(s:search_timer)
  let s:search_timer = timer_start(1000, {-> s:search_for_passages()})
endfunction

" Notes the passages of the current buffer, if it is a view that has changed. A command such as :s
" leaves a new secret in the history, even if that is never written.
function! spirale#traces#note_view() abort
  if exists('b:spirale_view') && &modified && get(b:, 'spirale_noted_at') != b:changedtick
    let b:spirale_noted_at = b:changedtick
    call spirale#traces#note_passages(join(getline(1, '$'), "\n"))
  endif
endfunction

" Notes the passages of all the texts that are waiting.
function! s:search_for_passages() abort
  while !empty(s:unsearched)
    call spirale#traces#note(spirale#passage#texts([remove(s:unsearched, 0)]))
  endwhile
endfunction

" The pieces, trimmed and in lower case, less those that are too short to tell.
function! s:long_enough(pieces) abort
  let pieces = map(copy(a:pieces), {_, piece -> tolower(trim(piece))})
  return filter(pieces, {_, piece -> len(piece) >= s:SHORTEST})
endfunction

" Whether the string holds a whole line of a known text.
function! spirale#traces#holds_line(string) abort
  if empty(a:string)
    return v:false
  endif
  call s:search_for_passages()
  let string = tolower(a:string)
  for line in keys(s:lines)
    if stridx(string, line) >= 0
      return v:true
    endif
  endfor
  return v:false
endfunction

" Whether one of the pieces is a part of a known text.
function! spirale#traces#has_part(pieces) abort
  let pieces = s:long_enough(a:pieces)
  if empty(pieces)
    return v:false
  endif
  call s:search_for_passages()
  let all = join(keys(s:texts), "\n")
  for piece in pieces
    if stridx(all, piece) >= 0
      return v:true
    endif
  endfor
  return v:false
endfunction

" ---- Registers and histories ----

" Puts the text into a register. The register is cleared after that time or at exit, unless the user
" has filled it again.
function! spirale#traces#lend(name, text, seconds) abort
  let is_linewise = len(a:text) > 1 && empty(a:text[-1])
  let lines = is_linewise ? a:text[: -2] : a:text
  let how = is_linewise ? 'l' : 'c'
  if a:name ==# '0'
    let how .= '"'
  endif
  call setreg(a:name, lines, how)
  let loan = {'name': a:name, 'content': getreg(a:name)}
  call add(s:loans, loan)
  call timer_start(float2nr(a:seconds * 1000), {-> s:take_back(loan)})
endfunction

" Clears the register if it still holds what was lent.
function! s:take_back(loan) abort
  if getreg(a:loan.name) ==# a:loan.content
    call setreg(a:loan.name, [])
  endif
endfunction

" Drops every register, history entry and search pattern that shows a known text.
function! s:scrub() abort
  for loan in s:loans
    call s:take_back(loan)
  endfor
  for name in split('0123456789abcdefghijklmnopqrstuvwxyz-', '\zs')
    let lines = getreg(name, 1, 1)[: s:MOST_LINES]
    if spirale#traces#has_part(lines) || spirale#traces#holds_line(getreg(name))
      call setreg(name, [])
    endif
  endfor
  let pattern = s:entry_reveals('/', @/) ? '' : @/
  let dropped = s:scrub_histories()
  if (dropped > 0 || pattern !=# @/) && !empty(&viminfo)
    call s:save_viminfo_with(pattern)
  endif
endfunction

" Returns the number of entries that it dropped.
function! s:scrub_histories() abort
  let dropped = 0
  for history in [':', '/', '@', '=']
    for number in range(max([histnr(history), 0]), 1, -1)
      if s:entry_reveals(history, histget(history, number))
        call histdel(history, number)
        let dropped += 1
      endif
    endfor
  endfor
  return dropped
endfunction

" Whether an entry of that history shows a known text. A pattern is taken without its \< and the
" like, and a command such as :s/old/new/ in its parts.
function! s:entry_reveals(history, entry) abort
  let plain = substitute(a:entry, '\\[<>cCvV]\|\\\ze\A', '', 'g')
  let parts = split(plain, a:history ==# ':' ? '/' : "\n")
  return spirale#traces#has_part(parts) || spirale#traces#holds_line(a:entry)
endfunction

" Saves viminfo with this search pattern, and with no pattern of :substitute. Only another
" :substitute replaces the last one's pattern, and only until this function returns. So the file is
" saved here, and not again.
function! s:save_viminfo_with(pattern) abort
  silent! substitute/^//ne
  call histdel('/', '^\^$')
  let @/ = a:pattern
  wviminfo
  set viminfo=
endfunction
