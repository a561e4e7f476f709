" Asks the user. Keys that are waiting, such as the rest of a mapping, are no answer.

" An autosave sets this: its question would take whatever the user types next.
let g:spirale#prompt#muted = 0

function! spirale#prompt#has_terminal() abort
  if has('nvim')
    return !empty(nvim_list_uis())
  endif
  return has('gui_running') || has('ttyin') && mode(1) !~# '^c[ev]'
endfunction

" Whether a script has fed keys. When those of :normal run out, Neovim makes up <Esc> or CTRL-C.
function! s:has_keys() abort
  if has('nvim')
    return mode(1) !=# 'cv' && index([0, 3, 27], getchar(1)) < 0
  endif
  return has('ttyin') || !empty(state('m'))
endfunction

" inputrestore() would drop the keys that came right behind an answer. They wait here for the next
" prompt for a secret, or for the end of the command.
let s:late_keys = ''

function! s:keep_late_keys() abort
  while getchar(1) isnot 0
    let key = getchar(0)
    let s:late_keys .= type(key) == v:t_number ? nr2char(key) : key
  endwhile
endfunction

function! spirale#prompt#release_keys(are_wanted) abort
  call feedkeys(a:are_wanted ? s:late_keys : '', 't')
  let s:late_keys = ''
endfunction

function! s:ask(Question) abort
  call spirale#require(!g:spirale#prompt#muted, 'not written, as an answer is needed; type :w')
  let [paste, saved] = [&paste, spirale#prompt#has_terminal() && !inputsave()]
  try
    " Without 'paste', abbreviations and mappings would rewrite a secret unseen.
    noautocmd set paste
    unsilent return a:Question()
  finally
    noautocmd let &paste = paste
    if saved
      call s:keep_late_keys()
      call inputrestore()
    endif
    call spirale#job#say('')
  endtry
endfunction

function! spirale#prompt#agrees(question) abort
  return s:ask(function('confirm', [a:question, "&Yes\n&No", 2])) == 1
endfunction

" With no terminal and no keys fed, a prompt would wait for ever, so it throws `sentence` instead.
function! spirale#prompt#secret(kind, label, sentence) abort
  call spirale#require(spirale#prompt#has_terminal() || s:has_keys(), a:sentence)
  call spirale#require(empty(reg_recording()), 'the secret would be recorded; stop recording first')
  let prompt = (a:kind ==# 'keys' ? 'Four keys' : 'Passphrase') . a:label . ': '
  let answer = s:ask({-> [spirale#prompt#release_keys(1), inputsecret(prompt)][1]})
  call spirale#require(!empty(answer), 'cancelled')
  return answer
endfunction
