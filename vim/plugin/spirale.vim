" Spirale: encrypt any selection in place. See :help spirale.

if exists('g:loaded_spirale') || !(has('nvim-0.7') || has('patch-8.2.1978') && has('job'))
  finish
endif
let g:loaded_spirale = 1
let s:cpoptions = &cpoptions
set cpoptions&vim

" Each function returns the command that reports its failure, so no call trace is shown.
command! -bar -bang -range -nargs=* -complete=custom,spirale#options#complete SpiraleEncrypt
      \ execute spirale#command('s:encrypt', <q-args>,
      \ spirale#region#of_lines(<line1>, <line2>), <bang>0)
command! -bar -range -nargs=* -complete=custom,spirale#options#complete SpiraleDecrypt
      \ execute spirale#command('s:decrypt', <q-args>,
      \ spirale#region#of_lines(<line1>, <line2>), <range>)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleView
      \ execute spirale#command('spirale#window#open', <q-args>, <q-mods>, 0)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleEdit
      \ execute spirale#command('spirale#window#open', <q-args>, <q-mods>, 1)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleUnlock
      \ execute spirale#command('spirale#lock#unlock', <q-args>)
command! -bar -bang -nargs=* -complete=custom,spirale#options#complete SpiraleLock
      \ execute spirale#command('spirale#lock#lock', <q-args>, <bang>0)
command! -bar -nargs=? SpiraleYank execute spirale#command('s:yank', '', <q-args>)
command! -bar SpiraleForget call spirale#secret#forget() | call spirale#lock#forget()

nnoremap <expr> <Plug>(SpiraleEncrypt) spirale#region#operator('encrypt', 0)
xnoremap <expr> <Plug>(SpiraleEncrypt) spirale#region#operator('encrypt', 1)
nnoremap <expr> <Plug>(SpiraleDecrypt) spirale#region#operator('decrypt', 0)
xnoremap <expr> <Plug>(SpiraleDecrypt) spirale#region#operator('decrypt', 1)

augroup spirale
  autocmd CmdlineLeave : call spirale#guard#note(get(v:event, 'abort') ? '' : getcmdline())
  autocmd BufWinEnter,Syntax * if get(g:, 'spirale_conceal') | call spirale#conceal() | endif
  autocmd BufWritePost * if !exists('b:spirale_lock') && expand('%:p') !=# $SPIRALE_EDIT
        \ && search('\c</spirale>', 'cnw')
        \ | call spirale#job#say('marked text was written in the clear; see :SpiraleLock') | endif
  " A session brings a guarded buffer back empty, under the name of its file.
  autocmd SessionLoadPost * ++nested if wordcount().bytes == 0 && !&modified && getfsize(@%) > 0
        \ | setlocal buftype= | edit | endif
augroup END

let &cpoptions = s:cpoptions
unlet s:cpoptions
