" The commands' arguments and g:spirale_options, as a dictionary of the filters' long options.

" Only these are passed on. Others, such as -o or a file's name, would put something in the buffer
" that does not stand for the text it replaces.
let s:flags = ['bare', 'drop', 'hand', 'inline', 'use-passphrase']
let s:valued = ['alphabet', 'book', 'group', 'keys', 'keys-file']
let s:valued += ['passphrase-command', 'passphrase-file']
let s:letters = {'a': 'alphabet', 'b': 'book', 'k': 'keys', 'p': 'use-passphrase'}
let s:only_to_encrypt = ['drop', 'group', 'hand', 'inline', 'use-passphrase']
let s:sources = '^\%(book\|keys\|passphrase\|use-passphrase\)'

function! spirale#options#parse(arguments) abort
  " A command line with four keys must not reach viminfo.
  call histdel(':', '\v\CSpirale.*\s(-k|--keys[ =])\s*[^-| ]')
  let given = s:read(s:split(a:arguments))
  let defaults = get(g:, 'spirale_options', [])
  let defaults = s:read(type(defaults) == v:t_list ? copy(defaults) : s:split(defaults))
  if match(keys(given), s:sources) >= 0
    call filter(defaults, 'v:key !~# s:sources')
  endif
  return extend(defaults, given)
endfunction

" Quotes or a backslash keep a space inside a word.
function! s:split(line) abort
  let [words, quoted] = [[], '''\([^'']*\)''\|"\([^"]*\)"\|\\\(.\)']
  call substitute(a:line, '\%(' . quoted . '\|\S\)\+', '\=len(add(words, submatch(0)))', 'g')
  return map(words, {_, word -> substitute(word, quoted, '\1\2\3', 'g')})
endfunction

function! s:read(words) abort
  let options = {}
  while !empty(a:words)
    let word = remove(a:words, 0)
    let [name, value] = s:name_and_value(word)
    if name ==# 'keys'
      " The four keys may be four words. With none, they are asked for.
      while get(a:words, 0, '-') !~# '^-'
        let value .= (empty(value) ? '' : ' ') . remove(a:words, 0)
      endwhile
    elseif index(s:valued, name) >= 0
      let value = empty(value) && !empty(a:words) ? remove(a:words, 0) : value
      if empty(value)
        throw printf('spirale: --%s needs a value; one with spaces goes in single quotes', name)
      endif
    elseif index(s:flags, name) < 0 || !empty(value)
      " A stray word is not repeated, as it may be a secret.
      let what = word =~# '^-' ? matchstr(word, '^--[^=]*\|^-.\=') : 'a word with no option'
      throw printf('spirale: %s cannot be used here; see :help spirale-arguments', what)
    endif
    let at_home = name =~# '-file$\|^alphabet$' && value =~# '^\~/'
    let options[name] = at_home ? $HOME . value[1:] : value
  endwhile
  return options
endfunction

function! s:name_and_value(word) abort
  if a:word =~# '^--'
    return matchlist(a:word, '^--\([^=]*\)=\=\(.*\)')[1:2]
  endif
  return [a:word =~# '^-' ? get(s:letters, a:word[1], '') : '', a:word[2:]]
endfunction

" The argument list for 'encrypt' or 'decrypt'. Secrets stay out of it, where ps would show them.
function! spirale#options#arguments(options, direction) abort
  let left_out = ['keys', 'passphrase']
  let left_out += a:direction ==# 'decrypt' ? s:only_to_encrypt : []
  let arguments = []
  for [name, value] in items(a:options)
    if index(left_out, name) < 0
      let arguments += ['--' . name] + (empty(value) ? [] : [value])
    endif
  endfor
  return arguments
endfunction

function! spirale#options#complete(lead, line, position) abort
  let before = strpart(a:line, 0, a:position - len(a:lead))
  let joined = matchstr(a:lead, '^--[^=]*=')
  let name = s:name_and_value(empty(joined) ? matchstr(before, '\S*\ze\s*$') : joined)[0]
  if index(s:valued, name) >= 0
    return join(map(s:values(name, a:lead[len(joined) :]), 'joined . v:val'), "\n")
  endif
  let names = s:flags + s:valued
  if before !~# 'SpiraleEn'
    call filter(names, 'index(s:only_to_encrypt, v:val) < 0')
  endif
  if before !~# 'Spirale\%(En\|D\)'
    call filter(names, 'v:val !=# "bare" && v:val !=# "book"')
  endif
  return join(map(sort(names), '"--" . v:val'), "\n")
endfunction

function! s:values(name, lead) abort
  if a:name =~# '-file$' || a:name ==# 'alphabet' && a:lead =~# '[./]'
    return map(getcompletion(a:lead, 'file'), {_, path -> escape(path, ' \''"|')})
  elseif a:name ==# 'alphabet' || a:name ==# 'book'
    try
      let option = a:name ==# 'book' ? '--list' : '--alphabets'
      let listing = spirale#job#run('spirale-keygen', [option], {}, ['']).output
      return filter(map(listing, {_, line -> matchstr(line, '^[^ \t:]*')}), '!empty(v:val)')
    catch /^spirale: /
    endtry
  endif
  return []
endfunction
