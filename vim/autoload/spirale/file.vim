" The file's own buffer behind the current view. It stays loaded, and holds only the locked text.

" How the text is saved. The view has the same options, so that they can be seen and set there.
let s:SAVING_OPTIONS = ['binary', 'bomb', 'endofline', 'fileencoding', 'fileformat']
let s:SAVING_OPTIONS += ['fixendofline', 'readonly']

" Copies those options, and any in `names`, from one buffer to another.
function! spirale#file#copy_options(from, to, names = []) abort
  for name in s:SAVING_OPTIONS + a:names
    let value = getbufvar(a:from, '&' . name)
    if getbufvar(a:to, '&' . name) isnot# value
      call setbufvar(a:to, '&' . name, value)
    endif
  endfor
endfunction

" Returns the buffer's number, and loads it again if the user has closed it.
function! spirale#file#buffer(view) abort
  if !bufloaded(a:view.file)
    let a:view.file = bufadd(a:view.path)
    call setbufvar(a:view.file, '&buflisted', 1)
    silent call bufload(a:view.file)
    call spirale#file#hold(a:view)
  endif
  return a:view.file
endfunction

" Keeps the buffer loaded while it is hidden, stops its swap and undo files, and notes whether its
" file exists.
function! spirale#file#hold(view) abort
  let a:view.bufhidden = get(a:view, 'bufhidden', getbufvar(a:view.file, '&bufhidden'))
  let a:view.is_on_disk = filereadable(a:view.path)
  call setbufvar(a:view.file, '&bufhidden', 'hide')
  " Its undo file and backup may hold a value that is about to become a secret.
  call spirale#traces#protect(a:view.file)
endfunction

" For a view that goes: the buffer gets its 'bufhidden' back, and is 'modified' if it is not saved.
function! spirale#file#release(view) abort
  if !bufloaded(a:view.file) || !has_key(a:view, 'bufhidden')
    return
  endif
  call setbufvar(a:view.file, '&bufhidden', remove(a:view, 'bufhidden'))
  if a:view.has_unsaved_file
    call setbufvar(a:view.file, '&modified', 1)
  endif
endfunction

" Moves the buffer's 'modified' to the current view. Unsaved changes count as the view's, so that :q
" and :wa have one buffer to mind.
function! spirale#file#take_over_changes(view) abort
  if getbufvar(a:view.file, '&modified')
    call setbufvar(a:view.file, '&modified', 0)
    let a:view.has_unsaved_file = v:true
    setlocal modified
  endif
endfunction

" Notes the buffer's lines as those that the view stands for.
function! spirale#file#note_lines(view, lines) abort
  let a:view.locked = a:lines
  let a:view.locked_at = [a:view.file, getbufvar(a:view.file, 'changedtick')]
  let a:view.file_tick = a:view.locked_at[1]
endfunction

" Whether the buffer has other lines than those that the view stands for.
function! spirale#file#has_changed(view) abort
  let file = spirale#file#buffer(a:view)
  let now = [file, getbufvar(file, 'changedtick')]
  " Saving counts as a change too, so the lines are compared, but only once for each change.
  if now != a:view.locked_at && getbufline(file, 1, '$') ==# a:view.locked
    let a:view.locked_at = now
  endif
  return now != a:view.locked_at
endfunction

" The file's path if its bytes are the view's previous text, which spares a copy of that; else ''.
function! spirale#file#path_of_previous(view) abort
  let previous = a:view.lock.previous
  let is_saved = !a:view.has_unsaved_file && !getbufvar(a:view.file, '&modified')
  let form = spirale#lock#form(a:view.lock)
  let is_unconverted = form == g:spirale#bytes#UTF8 && &fileformat ==# 'unix'
  if !is_saved || !is_unconverted || spirale#file#has_changed(a:view) || previous !=# a:view.locked
    return ''
  endif
  " The size tells of a byte-order mark, or of a plugin that compresses the file.
  return getfsize(a:view.path) == len(join(previous)) + 1 ? a:view.path : ''
endfunction

" Fails if the view would replace changes that were made to the file, unless the user agrees.
function! spirale#file#confirm_overwrite(view, may_ask, force) abort
  if !spirale#file#has_changed(a:view)
    return
  endif
  let agrees = a:force
  if a:may_ask
    let agrees = spirale#prompt#agrees('The file has changed since reading it. Replace it?')
  endif
  if !agrees
    call spirale#fail('not written, as the file has changed since reading it; :e! shows it')
  endif
endfunction

" Gives the buffer a result of spirale#lock#close().
function! spirale#file#put(view, closed) abort
  call spirale#buffer#hold(a:view.file)
  call spirale#file#copy_options(bufnr(''), a:view.file)
  " A change to a read-only buffer would stop for a warning.
  call setbufvar(a:view.file, '&readonly', 0)
  if a:view.has_marks_in_file
    call spirale#buffer#visit(a:view.file, function('s:set_lines_for_good', [a:closed.lines]))
    let a:view.has_marks_in_file = v:false
  elseif !spirale#file#has_changed(a:view) && a:view.locked ==# a:view.lock.previous
    call spirale#buffer#apply(a:view.file, a:closed.change)
  else
    call spirale#buffer#set_lines(a:view.file, a:closed.lines)
  endif
  call setbufvar(a:view.file, '&readonly', &readonly)
  call spirale#lock#note_locked(a:view.file)
  call spirale#lock#accept(a:view.lock, a:closed)
  call spirale#file#note_lines(a:view, a:closed.lines)
endfunction

" Sets the lines and clears the undo history. Undo must not bring the passages back.
function! s:set_lines_for_good(lines) abort
  let undolevels = &l:undolevels
  setlocal undolevels=-1
  call spirale#buffer#set_lines(bufnr(''), a:lines)
  let &l:undolevels = undolevels
endfunction

" Runs :checktime on the buffer, which may ask. :checktime passes over a hidden buffer unless it is
" named.
function! spirale#file#check(view) abort
  execute 'checktime' spirale#file#buffer(a:view)
endfunction

" Brings the buffer up to date with the disk, with no question and whatever 'autoread' is.
function! spirale#file#check_quietly(view) abort
  let file = spirale#file#buffer(a:view)
  if getbufvar(file, '&modified') || !a:view.is_on_disk || !filereadable(a:view.path)
    return
  endif
  if getbufvar(file, '&autoread')
    execute 'checktime' file
    return
  endif
  call setbufvar(file, '&autoread', 1)
  try
    execute 'checktime' file
  finally
    call setbufvar(file, '&autoread', &g:autoread ? 0 : -1)
  endtry
endfunction

" Reads the file again. For :edit! in the view. Changes that the user made in the buffer itself are
" not dropped.
function! spirale#file#reload(view, arguments) abort
  let file = spirale#file#buffer(a:view)
  let is_edited = getbufvar(file, '&modified') && spirale#file#has_changed(a:view)
  if !is_edited && !empty(a:view.path)
    call spirale#buffer#visit(file, function('s:edit', [a:arguments]))
  endif
  let a:view.has_unsaved_file = v:false
endfunction

function! s:edit(arguments) abort
  execute 'silent edit!' a:arguments
endfunction

" Gives the buffer another name. Nothing is written.
function! spirale#file#rename(view, path) abort
  call spirale#buffer#visit(spirale#file#buffer(a:view), function('s:rename', [a:path]))
  let a:view.path = a:path
  let a:view.is_on_disk = v:false
endfunction

function! s:rename(path) abort
  execute 'silent keepalt file' fnameescape(fnamemodify(a:path, ':.'))
endfunction
