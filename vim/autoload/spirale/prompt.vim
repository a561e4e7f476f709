" Asks the user. Keys that are waiting, such as the rest of a mapping, are no answer.

let s:is_muted = v:false
" inputrestore() would drop the keys that came right behind an answer. They wait here for the next
" prompt for a secret, or for the end of the command.
let s:late_keys = ''
" Stands for a prompt that was left with Esc or CTRL-C. No answer has these keys.
let s:CANCELLED = "\<Esc>\<C-C>"

" Whether a user sits in front of this editor, in a terminal or a GUI.
function! spirale#prompt#has_terminal() abort
  if has('nvim')
    return !empty(nvim_list_uis())
  endif
  return has('gui_running') || has('ttyin') && mode(1) !~# '^c[ev]'
endfunction

" Whether someone can answer. With no terminal and no keys fed by a script, a prompt would wait for
" ever.
function! spirale#prompt#can_be_answered() abort
  if spirale#prompt#has_terminal()
    return v:true
  endif
  if has('nvim')
    " When the keys of :normal run out, Neovim makes up <Esc> or CTRL-C.
    return mode(1) !=# 'cv' && index([0, 3, 27], getchar(1)) < 0
  endif
  return has('ttyin') || !empty(state('m'))
endfunction

" Runs a step that the user did not ask for, such as an autosave. Its question would take whatever
" the user types next, so it fails instead of asking.
function! spirale#prompt#muted(Step) abort
  let was_muted = s:is_muted
  let s:is_muted = v:true
  try
    call a:Step()
  finally
    let s:is_muted = was_muted
  endtry
endfunction

function! spirale#prompt#is_muted() abort
  return s:is_muted
endfunction

" Asks a question of yes or no. Enter means no.
function! spirale#prompt#agrees(question) abort
  return s:ask(function('confirm', [a:question, "&Yes\n&No", 2])) == 1
endfunction

" Returns what is typed unseen, which may be ''. Fails if the user cancels with Esc or CTRL-C.
function! spirale#prompt#secret(prompt) abort
  call spirale#require(empty(reg_recording()), 'the secret would be recorded; stop recording first')
  let answer = s:ask(function('s:input_secret', [a:prompt]))
  call spirale#require(answer !=# s:CANCELLED, 'cancelled')
  return answer
endfunction

" Returns the answer, or s:CANCELLED if the user cancels.
function! s:input_secret(prompt) abort
  call spirale#prompt#release_keys(v:true)
  if has('nvim')
    return inputsecret({'prompt': a:prompt, 'cancelreturn': s:CANCELLED})
  endif
  " Vim returns '' either way, but a cancelled line has no cursor left when this event comes.
  let s:is_cancelled = v:false
  augroup spirale_prompt
    autocmd!
    autocmd CmdlineLeave - ++once let s:is_cancelled = getcmdpos() == 0
  augroup END
  let answer = inputsecret(a:prompt)
  return s:is_cancelled && empty(answer) ? s:CANCELLED : answer
endfunction

" Hands the keys that came behind an answer back to Vim, or drops them.
function! spirale#prompt#release_keys(are_wanted) abort
  if a:are_wanted && !empty(s:late_keys)
    call feedkeys(s:late_keys, 't')
  endif
  let s:late_keys = ''
endfunction

" Moves all waiting keys into s:late_keys.
function! s:keep_late_keys() abort
  while getchar(1) isnot 0
    let key = getchar(0)
    let s:late_keys .= type(key) == v:t_number ? nr2char(key) : key
  endwhile
endfunction

" Returns what Question returns, with waiting keys set aside. Fails while muted.
function! s:ask(Question) abort
  call spirale#require(!s:is_muted, 'not written, as an answer is needed; type :w')
  let paste = &paste
  let has_terminal = spirale#prompt#has_terminal()
  if has_terminal
    call inputsave()
  endif
  try
    " Without 'paste', abbreviations and mappings would rewrite a secret unseen.
    noautocmd set paste
    unsilent return a:Question()
  finally
    noautocmd let &paste = paste
    if has_terminal
      call s:keep_late_keys()
      call inputrestore()
    endif
    call spirale#say('')
  endtry
endfunction
