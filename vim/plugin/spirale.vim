" Spirale: keep secrets encrypted inside any file. See :help spirale.

if exists('g:loaded_spirale') || !(has('nvim-0.7') || has('patch-8.2.1978') && has('job'))
  finish
endif
let g:loaded_spirale = 1
let s:cpoptions = &cpoptions
set cpoptions&vim

" Each function returns the command that reports its failure, so that no call trace is shown.
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleUnlock
      \ execute spirale#command#unlock(<q-args>)
command! -bar -bang -nargs=* -complete=custom,spirale#options#complete SpiraleLock
      \ execute spirale#command#lock(<q-args>, <bang>0)
command! -bar -bang -range -nargs=* -complete=custom,spirale#options#complete SpiraleEncrypt
      \ execute spirale#command#encrypt(<q-args>,
      \ spirale#region#of_lines(<line1>, <line2>), <bang>0)
command! -bar -range -nargs=* -complete=custom,spirale#options#complete SpiraleDecrypt
      \ execute spirale#command#decrypt(<q-args>,
      \ spirale#region#of_lines(<line1>, <line2>), <range>)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleView
      \ execute spirale#command#window(<q-args>, <q-mods>, v:false)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleEdit
      \ execute spirale#command#window(<q-args>, <q-mods>, v:true)
command! -bar -nargs=? SpiraleYank execute spirale#command#yank(<q-args>)
command! -bar SpiraleForget call spirale#command#forget()

nnoremap <expr> <Plug>(SpiraleEncrypt) spirale#region#operator('encrypt', v:false)
xnoremap <expr> <Plug>(SpiraleEncrypt) spirale#region#operator('encrypt', v:true)
nnoremap <expr> <Plug>(SpiraleDecrypt) spirale#region#operator('decrypt', v:false)
xnoremap <expr> <Plug>(SpiraleDecrypt) spirale#region#operator('decrypt', v:true)

" fugitive calls a function of this name to learn which file a spirale:// buffer stands for.
function! SpiraleReal(name) abort
  return matchstr(a:name, '^spirale://\zs/.*')
endfunction

augroup spirale
  autocmd!
  autocmd CmdlineLeave : call spirale#typed#on_command_line()
  autocmd BufReadCmd spirale:///* ++nested execute spirale#view#on_read()
  autocmd BufWinEnter,WinEnter *
        \ if get(g:, 'spirale_auto_unlock') | call spirale#auto#unlock() | endif
  autocmd BufWinEnter,Syntax * if get(g:, 'spirale_conceal') | call spirale#auto#conceal() | endif
  autocmd BufWritePost * call spirale#auto#warn_of_marks()
  autocmd SessionLoadPost * ++nested call spirale#auto#mend_session()
augroup END

let &cpoptions = s:cpoptions
unlet s:cpoptions
