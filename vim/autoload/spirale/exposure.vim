" Tracks what was decrypted in place.
"
" Each decryption notes an outline of the buffer as it was: its lines, with a sign for each message.
" The text is gone when no line is new, or when every message is back between its old neighbours
" and no new line shows any of a known text. In any other state there is doubt.

let s:SIGN = "\x01"

function! spirale#exposure#begin() abort
  let earlier = spirale#exposure#is_clean() ? [] : b:spirale_exposure.outlines
  let b:spirale_exposure = {'outlines': earlier + [s:outline()], 'clean_at': -2, 'newest': 0}
endfunction

function! spirale#exposure#is_clean() abort
  if !exists('b:spirale_exposure')
    return 1
  endif
  let [state, now, tree] = [b:spirale_exposure, s:outline(), undotree()]
  let new = filter(s:without(now, state.outlines[0]), {_, line -> line !~# '^[ \t#>/]*\%x01$'})
  " While only new changes follow a clean state, just a whole line of a known text raises doubt.
  let older = filter(map(tree.entries, 'v:val.seq'), 'v:val <= min([tree.seq_cur, state.newest])')
  if get(older, -1, -1) == state.clean_at
    return !spirale#traces#reveals([], join(new))
  endif
  let missing = filter(copy(state.outlines), 'len(s:without(s:places(v:val), s:places(now)))')
  let clean = empty(new) || empty(missing) && !spirale#traces#reveals(split(join(new)), join(new))
  call extend(state, clean ? {'clean_at': tree.seq_cur, 'newest': tree.seq_last} : {})
  return clean
endfunction

" Where writing locks them, passages count as messages.
function! s:outline() abort
  let lines = getline(1, '$')
  for [first, column, last, last_column] in reverse(map(spirale#message#find(lines), 'v:val.span'))
    let rest = strpart(remove(lines, first - 1, last - 1)[-1], last_column)
    call insert(lines, strpart(getline(first), 0, column - 1) . s:SIGN . rest, first - 1)
  endfor
  let passage = exists('b:spirale_lock') ? '\c<spirale>.\{-}</spirale>' : s:SIGN
  return split(substitute(join(lines, "\n"), passage, s:SIGN, 'g'), "\n", 1)
endfunction

function! s:places(outline) abort
  let numbers = filter(range(len(a:outline)), 'stridx(a:outline[v:val], s:SIGN) >= 0')
  return map(numbers, 'join(a:outline[max([v:val - 1, 0]) : v:val + 1], "\n")')
endfunction

" Each of `others` cancels one equal item.
function! s:without(items, others) abort
  let counts = {}
  let Add = {item, step -> extend(counts, {':' . item: get(counts, ':' . item) + step})[':' . item]}
  call map(copy(a:others), 'Add(v:val, 1)')
  return filter(copy(a:items), 'Add(v:val, -1) < 0')
endfunction
