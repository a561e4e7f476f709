" :SpiraleUnlock and :SpiraleLock. The unlocked text lives in a view: a buffer of its own, named
" spirale://PATH. b:spirale_view has:
"   file, path         the file's own buffer, and its full name; '' if it has none yet
"   given              the options of :SpiraleUnlock
"   lock               see lock.vim
"   locked, locked_at  the lines of the file's buffer that the view stands for, and when it had them
"   file_tick          the last change of that buffer that was acted on
"   has_unsaved_file   whether those lines are not on the disk yet
"   has_marks_in_file  whether they came with passages in the clear
"   saving_as          from :saveas until its write: the new path, which the file's buffer lacks yet

" What a modeline or another plugin may have set for the file.
let s:EDITING_OPTIONS = ['expandtab', 'modifiable', 'shiftwidth', 'softtabstop', 'spelllang']
let s:EDITING_OPTIONS += ['tabstop', 'textwidth']

" The view that :SpiraleUnlock is making, and fills by itself.
let s:new_buffer = 0
" The highest buffer number just before a view's name changed.
let s:last_buffer = 0

function! s:name(view) abort
  return 'spirale://' . (empty(a:view.path) ? 'unnamed/' . a:view.file : a:view.path)
endfunction

" The start of b:spirale_view, for that file's buffer.
function! s:new_view(options, file) abort
  let view = {'file': a:file, 'path': getbufinfo(a:file)[0].name, 'given': a:options}
  return extend(view, {'lock': spirale#lock#new(a:options, a:file), 'has_unsaved_file': v:false})
endfunction

" The loaded views, as getbufinfo() lists them.
function! spirale#view#all() abort
  let buffers = getbufinfo({'bufloaded': 1})
  return filter(buffers, {_, buffer -> has_key(buffer.variables, 'spirale_view')})
endfunction

" The number of the view of a file's buffer, or 0.
function! s:view_of(file) abort
  for buffer in spirale#view#all()
    if buffer.variables.spirale_view.file == a:file
      return buffer.bufnr
    endif
  endfor
  return 0
endfunction

" In a file's buffer that has a view, goes to that.
function! s:enter_existing_view() abort
  let buffer = s:view_of(bufnr(''))
  if buffer != 0
    let route = spirale#position#route(getline(1, '$'), getbufline(buffer, 1, '$'))
    let cursor = spirale#position#move_lines(route, line('.'), line('.'))[0]
    execute 'silent keepalt hide buffer' buffer
    call cursor(cursor, 0)
  endif
endfunction

" Fails in a scratch window, and in spirale-edit's private copy.
function! s:refuse_other_windows() abort
  let is_private_copy = !empty(@%) && expand('%:p') ==# $SPIRALE_EDIT
  call spirale#require(!is_private_copy, 'spirale-edit locks this file itself')
  let is_scratch = exists('b:spirale_window') || !empty(getcmdwintype())
  call spirale#require(!is_scratch, 'this window has no file to lock or unlock')
endfunction

function! s:send_event(event) abort
  if exists('#User#' . a:event)
    execute 'doautocmd <nomodeline> User' a:event
  endif
endfunction

" ---- Unlocking ----

" Shows the view of the current buffer. One that exists is opened anew if it has closed messages or
" the options differ.
function! spirale#view#unlock(options) abort
  call s:refuse_other_windows()
  call s:enter_existing_view()
  if exists('b:spirale_view')
    let asks_for_other = !empty(a:options) && a:options !=# b:spirale_view.given
    let closed = spirale#message#sealed(spirale#message#find(getline(1, '$')))
    if !asks_for_other && empty(closed)
      call spirale#say('already unlocked; writing locks')
      return
    endif
    call s:close(v:false)
  endif
  call s:open(a:options)
endfunction

" Unlocks the current buffer, a file's own, and shows a new view in its window.
function! s:open(options) abort
  execute 'checktime' bufnr('')
  let held = {'number': bufnr(''), 'tick': b:changedtick}
  let view = s:new_view(a:options, held.number)
  let view.lock.secret = get(get(b:, 'spirale_lock', {}), 'secret', '')
  let lines = spirale#lock#open(view.lock, view.file)
  let route = spirale#position#route(getline(1, '$'), lines)
  call spirale#buffer#require_unchanged(held)
  call s:watch_file(view)
  let outlines = spirale#exposure#outlines()
  if bufexists(s:name(view))
    execute 'bwipeout!' bufadd(s:name(view))
  endif
  call spirale#file#hold(view)
  let s:new_buffer = bufadd(s:name(view))
  try
    call spirale#position#switch(s:new_buffer, route, function('s:set_up', [view, lines]))
  finally
    let s:new_buffer = 0
  endtry
  call spirale#exposure#adopt(outlines)
  call s:send_event('SpiraleUnlocked')
  call spirale#lock#announce(view.lock, '')
endfunction

" Has the current buffer lock its marks under the secret of the view. Marks may also be typed into
" the file's own buffer, which is the current one.
function! s:watch_file(view) abort
  call spirale#lock#watch(a:view.given)
  let b:spirale_lock.secret = a:view.lock.secret
endfunction

" Makes the current buffer the view.
function! s:set_up(view, lines) abort
  setlocal buftype=acwrite buflisted nomodeline
  call spirale#traces#protect(bufnr(''))
  let b:spirale_view = a:view
  augroup spirale_view
    autocmd! * <buffer>
    autocmd BufWriteCmd <buffer> ++nested execute spirale#write#on_write('whole')
    autocmd FileWriteCmd <buffer> ++nested execute spirale#write#on_write('part')
    autocmd FileAppendCmd <buffer> ++nested execute spirale#write#on_write('append')
    autocmd FilterWritePre <buffer> call spirale#write#refuse_filter()
    autocmd BufFilePre <buffer> let s:last_buffer = bufnr('$')
    autocmd BufFilePost <buffer> ++nested call s:on_new_name(expand('%:p'))
    autocmd BufUnload <buffer> call s:on_unload(str2nr(expand('<abuf>')))
    autocmd Syntax <buffer> call spirale#passage#highlight()
    autocmd TextYankPost <buffer> call spirale#traces#note([v:event.regcontents])
  augroup END
  call spirale#plugins#keep_out()
  call spirale#buffer#fill(a:lines)
  call spirale#plugins#set_filetype(getbufvar(a:view.file, '&filetype'))
  call spirale#file#copy_options(a:view.file, bufnr(''), s:EDITING_OPTIONS)
  setlocal nomodified
  call spirale#file#note_lines(a:view, getbufline(a:view.file, 1, '$'))
  let a:view.has_marks_in_file = spirale#passage#is_in(a:view.locked)
  call spirale#file#take_over_changes(a:view)
  call spirale#passage#highlight()
  call spirale#plugins#serve_fugitive(a:view)
  call spirale#follow#start()
endfunction

function! s:on_unload(buffer) abort
  let view = getbufvar(a:buffer, 'spirale_view', {})
  if !empty(view)
    call spirale#file#release(view)
  endif
endfunction

" Fills the view, and returns the command that reports a failure. For :edit in a view, and for a
" view that is entered by its name or after it was unloaded.
function! spirale#view#on_read() abort
  if bufnr('') == s:new_buffer
    return ''
  endif
  return spirale#report_from_autocommand(spirale#attempt(function('s:read', [v:cmdarg])))
endfunction

" Fills the current buffer from its file, which is read again with those ++ arguments.
function! s:read(arguments) abort
  setlocal buftype=acwrite noswapfile
  if exists('b:spirale_view')
    let view = b:spirale_view
    call spirale#file#reload(view, a:arguments)
  else
    let path = SpiraleReal(@%)
    call spirale#require(!isdirectory(path), path . ' is a folder')
    let view = s:new_view(spirale#options#parse(''), bufadd(path))
    call spirale#buffer#visit(spirale#file#buffer(view), function('s:watch_file', [view]))
  endif
  call spirale#file#hold(view)
  " If unlocking fails, the view shows the locked text. An empty one could replace the file.
  let lines = getbufline(view.file, 1, '$')
  let view.lock.previous = []
  let view.lock.deletions = []
  try
    let lines = spirale#lock#open(view.lock, view.file)
  finally
    unlet! b:spirale_exposure
    call s:set_up(view, lines)
  endtry
  call s:send_event('SpiraleUnlocked')
  call spirale#lock#announce(view.lock, '')
endfunction

" ---- Renaming ----

" After :saveas or :file. The view keeps its scheme. The file's buffer takes the name at once after
" :file, but after :saveas only when the write is not refused.
function! s:on_new_name(name) abort
  let view = b:spirale_view
  let path = substitute(a:name, '^spirale://', '', '')
  " :saveas swaps names with a buffer that it made before; :file makes one for the old name after.
  let is_saveas = bufexists(s:name(view)) && bufadd(s:name(view)) <= s:last_buffer
  if empty(path) || path ==# view.path
    call s:set_name(s:name(view))
  elseif is_saveas
    call s:set_name('spirale://' . path)
    let view.saving_as = path
  else
    call spirale#view#rename(path)
  endif
endfunction

function! s:set_name(name) abort
  if @% !=# a:name
    execute 'noautocmd silent keepalt file' fnameescape(a:name)
  endif
endfunction

" Gives the current view and its file's buffer another path. Nothing is written.
function! spirale#view#rename(path) abort
  call s:set_name('spirale://' . a:path)
  call spirale#file#rename(b:spirale_view, a:path)
endfunction

" Gives the current view the name of its file's buffer again, after a refused :saveas.
function! spirale#view#restore_name() abort
  let refused = @%
  call s:set_name(s:name(b:spirale_view))
  if refused !=# @% && bufexists(refused)
    execute 'noautocmd bwipeout' bufadd(refused)
  endif
endfunction

" ---- Locking ----

" Closes the view of the current buffer. With none, locks the marks in the buffer itself.
function! spirale#view#lock(options, force) abort
  call s:refuse_other_windows()
  call s:enter_existing_view()
  if exists('b:spirale_view')
    let lock = b:spirale_view.lock
    if !spirale#options#name_a_secret(lock.options) && lock.is_empty && empty(lock.secret)
      call extend(lock.options, a:options)
    endif
    call s:close(a:force)
  else
    let tick = b:changedtick
    call spirale#lock#in_place(a:options, a:force)
    let lock = b:spirale_lock
    if b:changedtick != tick
      " Undo brings the passages back.
      call spirale#guard#watch()
      call s:send_event('SpiraleLocked')
    endif
  endif
  call spirale#lock#announce(lock, '')
endfunction

" Puts the locked text into the file's buffer, and that into each window of the view.
function! s:close(force) abort
  let view = b:spirale_view
  let buffer = bufnr('')
  let file = spirale#file#buffer(view)
  let outlines = spirale#exposure#outlines()
  if &modified || view.has_marks_in_file
    call spirale#file#confirm_overwrite(view, spirale#prompt#has_terminal(), a:force)
    call spirale#file#put(view, spirale#lock#close(view.lock, a:force))
  else
    let view.lock.news = 'locked'
    let view.lock.warnings = []
  endif
  let route = spirale#position#way_back(spirale#position#route(view.locked, getline(1, '$')))
  setlocal nomodified
  for window in filter(win_findbuf(buffer), {_, window -> window != win_getid()})
    call win_execute(window, 'call spirale#position#switch(file, route, {-> 0})')
  endfor
  call spirale#position#switch(file, route, {-> 0})
  execute 'silent! bwipeout!' buffer
  call s:watch_file(view)
  if !empty(outlines)
    call spirale#exposure#adopt(outlines)
    call spirale#guard#watch()
  endif
  call spirale#auto#conceal()
  call s:send_event('SpiraleLocked')
endfunction
