" Writes the locked lines of an unlocked buffer.

function! s:look_at(file) abort
  return filereadable(a:file) ? [getftime(a:file), readfile(a:file, 'b')] : []
endfunction

" The lines stand below the last line while Vim writes them, so that every option and check of
" :write applies and no mark or fold moves. `file` is empty unless all lines replace that file.
" Returns whether the buffer's own file was written.
function! spirale#write#locked(lines, command, file) abort
  if empty(@%) && !empty(a:file)
    execute 'silent keepalt file' fnameescape(a:file)
  endif
  let [state, is_own_file, last] = [b:spirale_lock, a:file ==# expand('%:p'), line('$')]
  let [modified, writeany, view] = [&modified, &writeany, winsaveview()]
  let undone = filter(undotree().entries, 'has_key(v:val, "curhead")')
  call spirale#traces#protect(bufnr(''))
  try
    if empty(undone)
      undojoin
    endif
    keepjumps call append(last, a:lines)
    let &writeany = writeany || is_own_file
    " A write that the user declines, as of a file that changed meanwhile, ends with no error.
    " Neovim 0.10 even runs the autocommand then, so the file is looked at too.
    let [s:is_written, before] = [0, s:look_at(a:file)]
    autocmd! spirale_lock FileWritePost,FileAppendPost <buffer> let s:is_written = 1
    execute printf('keepalt %d,$%s', last + 1, a:command)
    let is_stale = is_own_file && a:lines !=# state.saved && s:look_at(a:file) ==# before
    call spirale#require(s:is_written && !is_stale, 'not written')
    if is_own_file
      let [modified, state.saved] = [0, a:lines]
    endif
  finally
    silent! keepjumps call deletebufline('%', last + 1, '$')
    if !empty(undone)
      " Redo follows the branch that was visited last.
      execute 'silent undo' undone[0].seq '| silent undo'
    endif
    let [&l:modified, &writeany] = [modified, writeany]
    call winrestview(view)
  endtry
  call spirale#job#say('written; ' . state.news)
  return is_own_file
endfunction
