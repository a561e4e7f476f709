" Takes over the writing of a file's own buffer while that may hold secrets in the clear: after
" :SpiraleDecrypt, or when marks are typed into it.

" Guards the current buffer until it is closed. It stays out where another plugin does the writing,
" as that would write whatever the answer.
function! spirale#guard#watch() abort
  let is_plain_file = &buftype !=# 'acwrite' && @% !~# '^\a\+://'
  if is_plain_file
    call s:take_over()
  endif
endfunction

function! spirale#guard#is_watching() abort
  return exists('#spirale_guard#BufWriteCmd#<buffer>')
endfunction

" Sends every write of the current buffer to s:on_write(), and switches linters off. BufWritePre
" will not do: under :silent!, nothing in it stops a write. And where no autocommand runs, as in an
" autosave that is not ++nested, only 'buftype' does.
function! s:take_over() abort
  augroup spirale_guard
    autocmd! * <buffer>
    autocmd BufWriteCmd <buffer> ++nested execute s:on_write('', '')
    autocmd FileWriteCmd <buffer> ++nested execute s:on_write(s:range(), '')
    autocmd FileAppendCmd <buffer> ++nested execute s:on_write(s:range(), '>>')
    autocmd BufReadPost <buffer> call s:on_read()
  augroup END
  if empty(&buftype)
    " The name of an acwrite buffer does not follow :cd. Seen from elsewhere, it is a full path.
    noautocmd let folder = chdir($VIMRUNTIME)
    setlocal buftype=acwrite
    noautocmd call chdir(folder)
  endif
  call spirale#plugins#keep_out()
endfunction

" Sets the guard up again after :edit.
function! s:on_read() abort
  call s:take_over()
  " After :edit!, undo still brings the text back; after a fresh read, nothing does.
  if undotree().seq_last == 0
    unlet! b:spirale_exposure
  endif
endfunction

" The range of the write that is under way.
function! s:range() abort
  return line("'[") . ',' . line("']")
endfunction

" Serves the write that is under way. Returns the command that reports a failure.
function! s:on_write(range, append) abort
  let file = expand('<amatch>')
  let write = v:cmdbang ? 'write!' : 'write'
  let command = join([a:range, write, v:cmdarg, a:append, fnameescape(file)])
  let l:Write = function('s:write', [command, file, empty(a:range)])
  let l:Serve = function('spirale#typed#serve_write', [l:Write, v:cmdbang])
  return spirale#report_write(function('spirale#attempt', [l:Serve]))
endfunction

" Runs the command once decrypted text is allowed or gone, and any marks are locked.
function! s:write(command, file, is_whole, request) abort
  call spirale#exposure#confirm_write(a:request)
  if exists('b:spirale_lock') && spirale#passage#is_in(getline(1, '$'))
    call spirale#require(a:is_whole, 'not written, as a part cannot be locked; :SpiraleLock first')
    call spirale#lock#in_place({}, a:request.force)
  endif
  call spirale#guard#let_through(a:command, a:file)
endfunction

" Runs a command that writes the buffer to that file in the ordinary way.
function! spirale#guard#let_through(command, file) abort
  try
    autocmd! spirale_guard * <buffer>
    " While another file is written, 'buftype' keeps a hook from writing this one.
    if &buftype ==# 'acwrite' && (a:file ==# expand('%:p') || empty(@%))
      setlocal buftype=
    endif
    execute a:command
  finally
    call s:take_over()
  endtry
endfunction
