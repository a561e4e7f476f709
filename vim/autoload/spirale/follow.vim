" Keeps a view in step with its file, which a write hook, another window or another program may
" change. No event tells of a change to a hidden buffer, so a timer looks while a view exists.

let s:MILLISECONDS = 250
let s:timer = -1

" Starts following the file of the current view.
function! spirale#follow#start() abort
  augroup spirale_follow
    autocmd! * <buffer>
    " The moments at which Vim looks at the files that it shows.
    autocmd BufEnter,FocusGained,ShellCmdPost <buffer> ++nested call s:check_now()
    autocmd CmdlineLeave <buffer> if getcmdline() =~# 'checkt' | call s:check_soon() | endif
  augroup END
  if empty(timer_info(s:timer))
    let s:timer = timer_start(s:MILLISECONDS, function('s:look_at_views'), {'repeat': -1})
  endif
endfunction

function! s:check_soon() abort
  call timer_start(0, {-> s:check_now()})
endfunction

" In a view, looks at the file as Vim would, which may ask whether to load it.
function! s:check_now() abort
  if exists('b:spirale_view') && !spirale#is_busy()
    call s:attempt_unasked(function('s:check', [b:spirale_view]))
  endif
endfunction

" Catches up with a change in the buffer first, which may explain the one on the disk.
function! s:check(view) abort
  call spirale#follow#catch_up(a:view)
  call spirale#file#check(a:view)
  call spirale#follow#catch_up(a:view)
endfunction

" The timer. It acts only in Normal mode, on views in a window, and stops when none is left.
function! s:look_at_views(timer) abort
  let views = spirale#view#all()
  if empty(views)
    call timer_stop(a:timer)
  endif
  if mode(1) !=# 'n' || !empty(getcmdwintype()) || spirale#is_busy()
    return
  endif
  for buffer in views
    let view = buffer.variables.spirale_view
    if !empty(buffer.windows) && bufloaded(view.file)
      call s:attempt_unasked(function('s:look_at', [buffer.bufnr, view]))
    endif
  endfor
endfunction

" Reloads the file under 'autoread', and has the view in that buffer catch up.
function! s:look_at(buffer, view) abort
  if getbufvar(a:view.file, '&autoread') && !getbufvar(a:buffer, '&modified')
    call spirale#file#check_quietly(a:view)
  endif
  if getbufvar(a:view.file, 'changedtick') != a:view.file_tick
    call spirale#buffer#visit(a:buffer, {-> spirale#follow#catch_up(a:view)})
  endif
endfunction

" Runs the step with no question, and shows why it failed.
function! s:attempt_unasked(Step) abort
  let sentence = spirale#attempt({-> spirale#prompt#muted(a:Step)})
  if !empty(sentence)
    call spirale#show_error(sentence)
  endif
endfunction

" Shows what the file's buffer holds now, unless the current view has changes of its own. Each
" change of that buffer is acted on once.
function! spirale#follow#catch_up(view) abort
  let file = spirale#file#buffer(a:view)
  if getbufvar(file, 'changedtick') == a:view.file_tick
    return
  endif
  let a:view.file_tick = getbufvar(file, 'changedtick')
  if !spirale#file#has_changed(a:view)
    return
  endif
  " A fixer may have written the file behind Vim's back, which Vim would later ask about.
  if filereadable(a:view.path) && readfile(a:view.path) ==# getbufline(file, 1, '$')
    call spirale#file#check_quietly(a:view)
  endif
  if &modified
    call spirale#warn(['spirale: the file has changed; :e! shows it, and drops your changes'])
  else
    call s:show_file(a:view)
  endif
endfunction

" Unlocks the file's buffer anew into the current view. If that fails, the view stays as it is.
function! s:show_file(view) abort
  let held = {'number': bufnr(''), 'tick': b:changedtick}
  let locked = getbufline(a:view.file, 1, '$')
  let lock = deepcopy(a:view.lock)
  if !spirale#options#name_a_secret(a:view.given) && spirale#passage#has_named_mark(getline(1, '$'))
    let lock.every_key = v:true
  endif
  try
    let lines = spirale#lock#open(lock, a:view.file)
  catch /^spirale/
    call spirale#fail('the file has changed, and does not unlock as before; use :e!')
  endtry
  call spirale#buffer#require_unchanged(held)
  let lock.news = a:view.lock.news
  let a:view.lock = lock
  let a:view.has_unsaved_file = v:false
  call spirale#file#note_lines(a:view, locked)
  let screen = winsaveview()
  setlocal modifiable noreadonly
  call spirale#buffer#set_lines(held.number, lines)
  call spirale#file#copy_options(a:view.file, held.number, ['modifiable'])
  setlocal nomodified
  call winrestview(screen)
  if empty(win_findbuf(a:view.file))
    call spirale#file#take_over_changes(a:view)
  endif
endfunction
