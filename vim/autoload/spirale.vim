" How a step fails, and how the user hears of it.
"
" Two terms hold in all files. A text is a list of lines as getline() gives them, so "\n" stands for
" NUL, and a last item of '' means that it ends in a line break. A span is [line, column, last line,
" last column] in bytes, with both ends included.
"
" No autoloaded file continues a line, so they all load whatever 'cpoptions' is.

let s:running_steps = 0

" Throws the sentence, as ours unless a program has put its own name first.
function! spirale#fail(sentence) abort
  let is_from_program = a:sentence =~# '^spirale-\a\+: '
  throw is_from_program ? a:sentence : 'spirale: ' . a:sentence
endfunction

" Fails with the sentence unless the condition holds.
function! spirale#require(condition, sentence) abort
  if !a:condition
    call spirale#fail(a:sentence)
  endif
endfunction

" Returns the sentence that says why the step failed, or ''.
function! spirale#attempt(Step) abort
  let sentence = ''
  let s:running_steps += 1
  try
    call a:Step()
  catch /^spirale\%(-\a\+\)\=: /
    let sentence = v:exception
  catch /^Vim:Interrupt$/
    let sentence = 'spirale: interrupted'
  catch /^Vim(\a\+):E/
    let sentence = 'spirale: ' . matchstr(v:exception, ':\zs.*')
  finally
    let s:running_steps -= 1
  endtry
  call spirale#prompt#release_keys(empty(sentence))
  return sentence
endfunction

" Whether a step is running. Vim runs timers while a step waits for a program.
function! spirale#is_busy() abort
  return s:running_steps > 0
endfunction

" The command with which an autocommand reports a failure. Only :echoerr stops the rest of a
" mapping, but it comes with a call trace, which the second message then covers.
function! spirale#report_from_autocommand(sentence) abort
  if empty(a:sentence)
    return ''
  endif
  return printf('echoerr %s | call spirale#show_error(%s)', string(a:sentence), string(a:sentence))
endfunction

" Calls Write, which returns why it failed or '', and returns the command that reports that. An
" autosave's :silent! hides the report, so a new reason is also shown when the editor is idle. With
" "abort", an error in one of the user's hooks would stop the write.
function! spirale#report_write(Write)
  let is_typed = !empty(spirale#typed#write())
  let sentence = a:Write()
  if empty(sentence) || is_typed
    let b:spirale_refusal = sentence
  elseif spirale#prompt#has_terminal()
    call timer_start(0, function('s:show_refusal', [bufnr(''), sentence]))
  endif
  return spirale#report_from_autocommand(sentence)
endfunction

" Keeps to one line, as a longer message would wait for Enter. Where one is waiting, the reason is
" on show already. During the next autosave, its :silent! would hide the line, so that one reports.
function! s:show_refusal(buffer, sentence, timer) abort
  let is_idle = mode() ==# 'n' && !spirale#is_busy()
  if !is_idle || getbufvar(a:buffer, 'spirale_refusal') ==# a:sentence
    return
  endif
  call setbufvar(a:buffer, 'spirale_refusal', a:sentence)
  let line = a:sentence
  if line !~# 'not written'
    let line = substitute(line, ': ', ': not written: ', '')
  endif
  call spirale#show_error(strcharpart(line, 0, v:echospace))
endfunction

" Shows an error, if there is a terminal, without raising one.
function! spirale#show_error(sentence) abort
  if spirale#prompt#has_terminal()
    " Without :silent!, Vim would leave an earlier error on show for a second first.
    silent! redraw
    echohl ErrorMsg
    echo a:sentence
    echohl None
  endif
endfunction

" Shows one line of news. The redraw keeps one line of news from asking for Enter after another.
function! spirale#say(news) abort
  redraw
  echo empty(a:news) ? '' : strcharpart('spirale: ' . a:news, 0, &columns - 13)
endfunction

" Shows each sentence as a warning, which :messages keeps.
function! spirale#warn(sentences) abort
  echohl WarningMsg
  for sentence in a:sentences
    echomsg sentence
  endfor
  echohl None
endfunction
