" Other plugins. Most leave a buffer alone that is no file; the ones here need telling.

" Keeps linters, fixers and language servers away from the current buffer.
function! spirale#plugins#keep_out() abort
  let b:ale_enabled = 0
  let b:ale_fix_on_save = 0
  let b:ale_fixers = []
  let b:ale_linters = []
  let b:coc_enabled = 0
  let b:copilot_enabled = v:false
  if has('nvim')
    lua require('spirale.lsp').keep_out()
  endif
endfunction

" Sets the current buffer's filetype, with other plugins kept out. A plugin may act as soon as the
" filetype is set, and an ftplugin may switch one on again.
function! spirale#plugins#set_filetype(filetype) abort
  call spirale#plugins#keep_out()
  let &l:filetype = a:filetype
  call spirale#plugins#keep_out()
endfunction

" ---- fugitive ----

" These would take the view for the file. Commands of the same name, local to the view, hand over
" to the file's buffer instead.
function! spirale#plugins#serve_fugitive(view) abort
  if exists(':Gwrite') != 2 || !exists('*FugitiveGitDir')
    return
  endif
  let b:git_dir = FugitiveExtractGitDir(a:view.path)
  let staging = 'execute s:stage("NAME", "<bang>", <q-args>)'
  call s:define(['Gw', 'Gwrite', 'Gwq'], '-bar', 'EditComplete', staging)
  let showing = 'execute s:after_locking("NAME", ' . s:CALL . ')'
  call s:define(['Gdiffsplit', 'Ghdiffsplit', 'Gvdiffsplit'], '-bar', 'EditComplete', showing)
  call s:define(['GBrowse'], '-bar', 'CompleteObject', showing)
  call s:define(['Gr', 'Gread'], '-bar', 'ReadComplete', 'execute s:read(' . s:CALL . ')')
  call s:define(['G', 'Git'], '', 'Complete', 'execute s:git(' . s:CALL . ')')
endfunction

" How a command was called.
let s:CALL = '{"bang": "<bang>", "arguments": <q-args>, "modifiers": <q-mods>,'
let s:CALL .= ' "range": <range>, "lines": [<line1>, <count>]}'

" Defines a command of each name in the current buffer. NAME in the body stands for it.
function! s:define(names, attributes, completion, body) abort
  for name in a:names
    let complete = '-complete=customlist,fugitive#' . a:completion
    let body = substitute(a:body, 'NAME', name, '')
    execute 'command! -buffer -bang -range=-1 -nargs=?' a:attributes complete name body
  endfor
endfunction

" Writes the view, and has fugitive stage the file. Returns the command to run next.
function! s:stage(name, bang, arguments) abort
  let sentence = spirale#write#own_file(!empty(a:bang))
  if empty(sentence)
    let l:Stage = function('execute', ['Gwrite' . a:bang . ' ' . a:arguments])
    let sentence = spirale#attempt({-> spirale#buffer#visit(b:spirale_view.file, l:Stage)})
  endif
  if !empty(sentence)
    return 'echoerr ' . string(sentence)
  endif
  return a:name ==# 'Gwq' ? 'quit' . a:bang : ''
endfunction

" Returns the command to run in the file's buffer, which takes the view's place.
function! s:after_locking(name, call) abort
  let unlocked = getline(1, '$')
  let sentence = spirale#attempt({-> spirale#view#lock({}, v:false)})
  if !empty(sentence)
    return 'echoerr ' . string(sentence)
  endif
  let range = ''
  if a:call.range > 0
    let route = spirale#position#way_back(spirale#position#route(getline(1, '$'), unlocked))
    let range = join(spirale#position#move_lines(route, a:call.lines[0], a:call.lines[1]), ',')
  endif
  return join([a:call.modifiers, range, a:name . a:call.bang, a:call.arguments])
endfunction

" Returns the commands that read into the view, and then say how to open what they read.
function! s:read(call) abort
  let [first, last] = a:call.lines
  let has_bang = !empty(a:call.bang)
  let how = [first, last, a:call.range, has_bang, a:call.modifiers, a:call.arguments]
  return 'execute ' . string(call('fugitive#ReadCommand', how)) . ' | call s:tell_of_messages()'
endfunction

function! s:tell_of_messages() abort
  if !empty(spirale#message#sealed(spirale#message#find(getline(1, '$'))))
    call spirale#say('the text was read locked; :SpiraleUnlock opens it')
  endif
endfunction

" Runs :Git from a view. To blame a changed buffer, fugitive copies it to a temporary file.
function! s:git(call) abort
  if a:call.arguments =~# '\%(^\|\s\)blame\>'
    return s:after_locking('Git', a:call)
  endif
  let [first, last] = a:call.lines
  let has_bang = !empty(a:call.bang)
  return fugitive#Command(first, last, a:call.range, has_bang, a:call.modifiers, a:call.arguments)
endfunction
