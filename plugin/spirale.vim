" Plugin managers load the top of a clone, and the plugin is in its folder vim.
let s:folder = expand('<sfile>:p:h:h') . '/vim'
execute 'set runtimepath+=' . escape(escape(s:folder, ','), ' \|"')
execute 'source' fnameescape(s:folder . '/plugin/spirale.vim')
