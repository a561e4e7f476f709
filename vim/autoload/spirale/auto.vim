" What happens in any buffer with no command: unlocking, concealing, a warning, and sessions.

" For g:spirale_auto_unlock. A buffer is offered once, so :SpiraleLock has the last word.
function! spirale#auto#unlock() abort
  let is_plain_file = empty(&buftype) && @% !~# '^\a\+://' && expand('%:p') !=# $SPIRALE_EDIT
  if is_plain_file && !exists('b:spirale_lock') && search('\CSPIRALE\d\[', 'cnw')
    call timer_start(0, function('s:offer', [bufnr('')]))
  endif
endfunction

" Tries once to unlock that buffer, if it is still the current one and in no diff.
function! s:offer(buffer, timer) abort
  if bufnr('') != a:buffer || &diff || exists('b:spirale_was_offered') || exists('b:spirale_lock')
    return
  endif
  let b:spirale_was_offered = v:true
  call s:attempt(function('s:unlock_if_sealed'))
endfunction

function! s:unlock_if_sealed() abort
  if !empty(spirale#message#sealed(spirale#message#find(getline(1, '$'))))
    call spirale#view#unlock(spirale#options#parse(''))
  endif
endfunction

" Unlocks the current buffer once the editor is idle, if the user has not left it.
function! spirale#auto#unlock_soon(options) abort
  call timer_start(0, function('s:unlock_if_still_here', [[win_getid(), bufnr('')], a:options]))
endfunction

" `place` is [window id, buffer number].
function! s:unlock_if_still_here(place, options, timer) abort
  if [win_getid(), bufnr('')] == a:place
    call s:attempt({-> spirale#view#unlock(a:options)})
  endif
endfunction

" Runs the step, and shows why it failed.
function! s:attempt(Step) abort
  let sentence = spirale#attempt(a:Step)
  if !empty(sentence)
    call spirale#show_error(sentence)
  endif
endfunction

" With g:spirale_conceal, shows the one-word messages of the current buffer as "*".
function! spirale#auto#conceal() abort
  let one_word = '\CSPIRALE\d\[[[:alnum:],]\+:\w\+]'
  if get(g:, 'spirale_conceal') && search(one_word, 'cnw')
    silent! syntax clear spiraleMessage
    execute 'syntax match spiraleMessage /' . one_word . '/ containedin=ALL conceal cchar=*'
    let &l:conceallevel = max([&l:conceallevel, 1])
  endif
endfunction

" After a write, says so if marks went into the file.
function! spirale#auto#warn_of_marks() abort
  if !exists('b:spirale_lock') && expand('%:p') !=# $SPIRALE_EDIT && search('\c</spirale>', 'cnw')
    call spirale#say('marked text was written in the clear; see :SpiraleLock')
  endif
endfunction

" A session brings a view or a guarded buffer back empty. The locked file takes its place.
function! spirale#auto#mend_session() abort
  if wordcount().bytes > 0 || &modified || exists('b:spirale_view')
    return
  endif
  if !empty(SpiraleReal(@%))
    " This autocommand cannot give a window another buffer.
    call timer_start(0, function('s:replace_with_file', [bufnr('')]))
  elseif getfsize(@%) > 0
    setlocal buftype=
    edit
  endif
endfunction

" Puts the locked file into each window of a session's empty view, and wipes that out.
function! s:replace_with_file(buffer, timer) abort
  if !bufexists(a:buffer) || !empty(getbufvar(a:buffer, 'spirale_view'))
    return
  endif
  let path = SpiraleReal(bufname(a:buffer))
  for window in win_findbuf(a:buffer)
    call win_execute(window, 'keepalt edit ' . fnameescape(path))
  endfor
  execute 'silent! bwipeout' a:buffer
endfunction
