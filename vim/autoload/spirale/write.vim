" Writes a view: the locked text goes into the file's own buffer, which is written as ever.
"
" A write is {range, append, target, bang, arguments}. `target` is '' for the view's own file.

" For BufWriteCmd and its kin. `kind` is 'whole', 'part' or 'append'. Returns the command that
" reports a failure.
function! spirale#write#on_write(kind)
  let write = {'bang': v:cmdbang, 'arguments': v:cmdarg}
  let write.range = a:kind ==# 'whole' ? [] : [line("'["), line("']")]
  let write.append = a:kind ==# 'append' ? '>>' : ''
  let write.target = expand('<amatch>') ==# expand('%:p') ? '' : expand('<amatch>')
  let write.target = substitute(write.target, '^spirale://', '', '')
  return spirale#report_write(function('s:write', [write]))
endfunction

" Writes the view's own file, and returns why that failed, or ''.
function! spirale#write#own_file(bang)
  return s:write({'range': [], 'append': '', 'target': '', 'bang': a:bang, 'arguments': ''})
endfunction

" The file's buffer is written outside any :try, and these functions have no "abort". Otherwise an
" error in one of the user's hooks would stop the write, as it does not for other files.
function! s:write(write)
  if !exists('b:spirale_view')
    return 'spirale: not written, as this buffer did not unlock'
  endif
  let view = b:spirale_view
  let is_saveas = has_key(view, 'saving_as')
  if is_saveas
    let a:write.target = remove(view, 'saving_as')
  endif
  let takes_name = is_saveas || empty(view.path) && empty(a:write.range) && !empty(a:write.target)
  let l:Prepare = function(takes_name ? 's:prepare_new_file' : 's:prepare', [view, a:write])
  let sentence = spirale#attempt({-> spirale#typed#serve_write(l:Prepare, a:write.bang)})
  if !empty(sentence) && is_saveas
    call spirale#view#restore_name()
  endif
  if !empty(sentence) || !empty(a:write.target)
    return sentence
  endif
  let a:write.is_done = v:false
  let a:write.error = ''
  call spirale#buffer#visit(view.file, function('s:write_file', [view, a:write]))
  return spirale#attempt(function('s:finish', [view, a:write]))
endfunction

" The :write command, without its range and file name.
function! s:command(write) abort
  return join([a:write.bang ? 'write!' : 'write', a:write.arguments, a:write.append])
endfunction

" Locks the text into the file's buffer, which takes the target's name. That step comes after all
" that may refuse, since Vim would not write a buffer that was named back without a "!".
function! s:prepare_new_file(view, write, request) abort
  call s:refuse_existing(a:write)
  call spirale#exposure#confirm_write(a:request)
  call s:confirm_overwrite(a:view, a:request)
  let closed = spirale#lock#close(a:view.lock, a:request.force)
  call spirale#view#rename(a:write.target)
  let a:write.target = ''
  call spirale#file#put(a:view, closed)
endfunction

function! s:confirm_overwrite(view, request) abort
  let is_script = !spirale#prompt#has_terminal()
  call spirale#file#confirm_overwrite(a:view, a:request.may_ask, a:request.force && is_script)
endfunction

" Locks the text. It goes into the file's buffer, or else straight into the target.
function! s:prepare(view, write, request) abort
  let is_whole = empty(a:write.range)
  if a:write.target ==# a:view.path
    let a:write.target = ''
  endif
  call spirale#exposure#confirm_write(a:request)
  if !empty(a:write.target)
    call s:write_copy(a:view, a:write, a:request.force)
    return
  endif
  call spirale#require(is_whole, 'not written, as a part cannot replace its own file')
  call spirale#require(!empty(a:view.path), 'E32: No file name')
  call spirale#file#check_quietly(a:view)
  if getbufvar(a:view.file, '&autoread') && !&modified
    call spirale#follow#catch_up(a:view)
  endif
  call s:confirm_overwrite(a:view, a:request)
  let previous_file = spirale#file#path_of_previous(a:view)
  call spirale#file#put(a:view, spirale#lock#close(a:view.lock, a:request.force, previous_file))
endfunction

" Writes the current buffer, and sets the write's `is_done` and `error`. Runs in the file's buffer.
" Only its count of saves tells whether a write was declined.
function! s:write_file(view, write)
  let saves = undotree().save_last
  " Saving a changed buffer counts as one change, so any other is a hook's. With none, the lines
  " need not be compared afterwards.
  let untouched = [b:changedtick + &modified, line('$')]
  let v:errmsg = ''
  if spirale#guard#is_watching()
    call spirale#guard#let_through(s:command(a:write), expand('%:p'))
  else
    execute s:command(a:write)
  endif
  let a:write.is_done = undotree().save_last != saves
  let a:write.error = v:errmsg
  if a:write.is_done && !&modified && [b:changedtick, line('$')] == untouched
    call spirale#file#note_lines(a:view, a:view.locked)
  endif
endfunction

" Marks the view as saved and shows what the hooks changed, or fails if the file was not written.
function! s:finish(view, write) abort
  if !a:write.is_done
    call spirale#file#take_over_changes(a:view)
    call spirale#fail(empty(a:write.error) ? 'not written' : 'not written: ' . a:write.error)
  endif
  let a:view.has_unsaved_file = v:false
  let a:view.is_on_disk = filereadable(a:view.path)
  let &l:readonly = getbufvar(a:view.file, '&readonly')
  setlocal nomodified
  let lock = a:view.lock
  call spirale#follow#catch_up(a:view)
  call spirale#lock#announce(lock, 'written; ')
endfunction

" Fails if the target exists and the write may not replace it. Older editors leave this check to
" whoever writes an acwrite buffer.
function! s:refuse_existing(write) abort
  let is_allowed = a:write.bang || &writeany || !empty(a:write.append)
  if !is_allowed && filereadable(a:write.target)
    call spirale#fail('E13: File exists (add ! to override)')
  endif
endfunction

" Writes the locked text, or the range of it, to the target. The view and its file's buffer stay as
" they are.
function! s:write_copy(view, write, force) abort
  call s:refuse_existing(a:write)
  let locked = spirale#lock#close(a:view.lock, a:force).lines
  let command = s:locked_range(a:write.range, locked) . s:command(a:write)
  let copy = spirale#buffer#scratch(locked)
  let eventignore = &eventignore
  try
    noautocmd call spirale#file#copy_options(bufnr(''), copy)
    " The hooks are meant for a file's own buffer, and this one has none.
    set eventignore+=BufWritePre,BufWritePost
    call spirale#buffer#visit(copy, function('s:write_to', [command, a:write.target]))
  finally
    let &eventignore = eventignore
    execute 'noautocmd bwipeout!' copy
  endtry
  let name = fnamemodify(a:write.target, ':~:.')
  let done = printf(empty(a:write.append) ? '"%s" written' : '"%s" appended to', name)
  if empty(a:write.range)
    call spirale#lock#announce(a:view.lock, done . '; ')
  else
    call spirale#say(done . ', with its passages locked')
  endif
endfunction

function! s:write_to(command, target) abort
  execute 'silent keepalt' a:command fnameescape(a:target)
endfunction

" The range of the locked lines that stand for a range of the view.
function! s:locked_range(range, locked) abort
  if empty(a:range)
    return ''
  endif
  let [first, last] = a:range
  let route = spirale#position#way_back(spirale#position#route(a:locked, getline(1, '$')))
  if spirale#position#cuts_a_span(route, first, last)
    call spirale#fail('not written, as the range cuts a passage')
  endif
  return join(spirale#position#move_lines(route, first, last), ',')
endfunction

" Fails if the lines for a filter hold any part of a passage. For FilterWritePre, which comes before
" :! or :write ! puts lines into a temporary file.
function! spirale#write#refuse_filter() abort
  let starts_inside = spirale#passage#is_open_after(getline(1, line("'[") - 1))
  if starts_inside || spirale#passage#is_in(getline("'[", "']"))
    let sentence = 'not written, as a secret would go into a temporary file'
    call spirale#fail(sentence . '; see :help spirale-filter')
  endif
endfunction
