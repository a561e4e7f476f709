" Asks before a buffer is written with text that was decrypted in place.
"
" That text may since have been edited, moved, undone or encrypted again, so the guard compares
" words: those outside messages now, with those before the decryption. b:spirale_guard holds the
" lines `before`, the `secret` lines that decryption added, and where in the undo tree the
" buffer was last found clean, `settled`.

function! spirale#guard#watch(before) abort
  if !exists('b:spirale_guard')
    let b:spirale_guard = {'before': a:before, 'secret': []}
  elseif s:descends_from(b:spirale_guard.settled)
    let b:spirale_guard.before = a:before
  endif
  let b:spirale_guard.settled = {}
  let b:spirale_guard.secret += s:without(getline(1, '$'), a:before)
  " Where another plugin does the writing, it would do so whatever the answer.
  if &buftype !=# 'acwrite' && bufname('') !~# '^\a\+://'
    call s:take_over_writes()
  endif
endfunction

" BufWritePre will not do: under :silent!, as autosave plugins write, nothing in it stops a write.
function! s:take_over_writes() abort
  augroup spirale_guard
    autocmd! * <buffer>
    autocmd BufWriteCmd <buffer> ++nested execute s:write('', '')
    autocmd FileWriteCmd <buffer> ++nested execute s:write("'[,']", '')
    autocmd FileAppendCmd <buffer> ++nested execute s:write("'[,']", '>>')
  augroup END
endfunction

" Returns whether the buffer is clean. Once it is, later edits raise no question until an undo
" goes back beyond this point.
function! spirale#guard#settle() abort
  if !exists('b:spirale_guard') || s:descends_from(b:spirale_guard.settled)
    return 1
  elseif s:is_exposed(b:spirale_guard)
    return 0
  endif
  let b:spirale_guard.settled = {'change': undotree().seq_cur, 'newest': undotree().seq_last}
  return 1
endfunction

" Whether only new changes lead from there to here. One that is redone may be the decryption.
function! s:descends_from(settled) abort
  if empty(a:settled)
    return 0
  endif
  let tree = undotree()
  let limit = min([tree.seq_cur, a:settled.newest])
  let older = filter(map(tree.entries, 'v:val.seq'), 'v:val <= limit')
  return get(older, -1, -1) == a:settled.change
endfunction

function! s:is_exposed(guard) abort
  let [now, messages_now] = s:outside_messages(getline(1, '$'))
  let [before, messages_before] = s:outside_messages(a:guard.before)
  let [added, removed] = [s:without(now, before), s:without(before, now)]
  let new_words = s:without(split(join(added)), split(join(removed)))
  " While a message is missing, any new word may be its text, retyped.
  if empty(new_words) || messages_now < messages_before
    return !empty(new_words)
  endif
  return len(s:without(new_words, split(join(a:guard.secret)))) < len(new_words)
endfunction

" The lines with every message blanked out, and the number of messages.
function! s:outside_messages(lines) abort
  let [lines, messages] = [copy(a:lines), spirale#message#find(a:lines)]
  for [first, column, last, last_column] in reverse(map(copy(messages), 'v:val.span'))
    let rest = strpart(lines[last - 1], last_column)
    let lines[first - 1] = strpart(lines[first - 1], 0, column - 1) . ' ' . rest
    if last > first
      call remove(lines, first, last - 1)
    endif
  endfor
  return [lines, len(messages)]
endfunction

" Each of `others` cancels one equal item.
function! s:without(items, others) abort
  if empty(a:items) || empty(a:others)
    return a:items
  endif
  let counts = {}
  for item in a:others
    let counts[':' . item] = get(counts, ':' . item) + 1
  endfor
  let kept = []
  for item in a:items
    if get(counts, ':' . item)
      let counts[':' . item] -= 1
    else
      call add(kept, item)
    endif
  endfor
  return kept
endfunction

function! s:write(range, append) abort
  let command = a:range . (v:cmdbang ? 'write!' : 'write')
  let command = join([command, v:cmdarg, a:append, fnameescape(expand('<amatch>'))])
  let refusal = v:cmdbang ? '' : spirale#attempt(function('s:ask'))
  if empty(refusal)
    autocmd! spirale_guard * <buffer>
    try
      execute command
    finally
      call s:take_over_writes()
    endtry
  endif
  return refusal
endfunction

" Where nobody can answer, confirm() gives the default.
function! s:ask() abort
  if !spirale#guard#settle()
    unsilent let answer = confirm('This buffer holds decrypted text. Write it?', "&Yes\n&No", 2)
    if answer != 1
      throw 'spirale: not written, as the buffer holds decrypted text; :w! writes it'
    endif
  endif
endfunction
