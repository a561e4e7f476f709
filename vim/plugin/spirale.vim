" Spirale: encrypt any selection in place. See :help spirale.

if exists('g:loaded_spirale') || !(has('nvim-0.7') || v:version >= 802 && has('job'))
  finish
endif
let g:loaded_spirale = 1
let s:cpoptions = &cpoptions
set cpoptions&vim

" Each function returns the command that reports its failure, so no call trace is shown.
command! -bar -bang -range -nargs=* -complete=custom,spirale#options#complete SpiraleEncrypt
      \ execute spirale#command('encrypt', <q-args>, <line1>, <line2>, <bang>0)
command! -bar -range -nargs=* -complete=custom,spirale#options#complete SpiraleDecrypt
      \ execute spirale#command('decrypt', <q-args>, <line1>, <line2>, <range>)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleView
      \ execute spirale#command('view', <q-args>, <q-mods>)
command! -bar -nargs=* -complete=custom,spirale#options#complete SpiraleEdit
      \ execute spirale#command('edit', <q-args>, <q-mods>)
command! -bar SpiraleForget call spirale#secret#forget()

nnoremap <expr> <Plug>(SpiraleEncrypt) spirale#operator('encrypt')
xnoremap <expr> <Plug>(SpiraleEncrypt) spirale#operator('encrypt')
nnoremap <expr> <Plug>(SpiraleDecrypt) spirale#operator('decrypt')
xnoremap <expr> <Plug>(SpiraleDecrypt) spirale#operator('decrypt')

let &cpoptions = s:cpoptions
unlet s:cpoptions
