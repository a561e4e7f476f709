" The commands' arguments and g:spirale_options, as a dictionary of the filters' long options.

" Only these are passed on. Others, such as -o or a file's name, would put something in the buffer
" that does not stand for the text it replaces.
let s:flags = ['bare', 'drop', 'hand', 'inline', 'use-passphrase']
let s:valued = ['alphabet', 'book', 'format', 'group', 'keys', 'keys-file']
let s:valued += ['passphrase-command', 'passphrase-file', 'shared']
let s:letters = {'a': 'alphabet', 'b': 'book', 'k': 'keys', 'p': 'use-passphrase'}
let s:sources = '^book\|^keys\|passphrase\|^shared'
" Which of them each job of the filters takes.
let s:taken = {'encrypt': '', 'decrypt': '^alphabet\|^bare\|^book\|^keys\|^passphrase\|^shared'}
call extend(s:taken, {'unlock': 'passphrase\|^shared', 'lock': 'passphrase\|^shared\|^group'})

function! spirale#options#parse(arguments) abort
  " A command line with four keys must not reach viminfo.
  call histdel(':', '\v\CSpirale.*\s(-k|--keys[ =])\s*[^-| ]')
  let [given, defaults] = [s:read(a:arguments), s:read(get(g:, 'spirale_options', []))]
  return extend(filter(defaults, 'v:key !~# s:sources || match(keys(given), s:sources) < 0'), given)
endfunction

" Quotes or a backslash keep a space inside a word.
function! s:split(line) abort
  let [words, quoted] = [[], '''\([^'']*\)''\|"\([^"]*\)"\|\\\(.\)']
  call substitute(a:line, '\%(' . quoted . '\|\S\)\+', '\=len(add(words, submatch(0)))', 'g')
  return map(words, {_, word -> substitute(word, quoted, '\1\2\3', 'g')})
endfunction

function! s:read(line) abort
  let [options, words] = [{}, type(a:line) == v:t_list ? copy(a:line) : s:split(a:line)]
  while !empty(words)
    " A stray word is not repeated in the error, as it may be a secret.
    let what = words[0] =~# '^-' ? matchstr(words[0], '^--[^=]*\|^-.\=') : 'a word with no option'
    let [name, value] = s:name_and_value(remove(words, 0))
    let valued = index(s:valued, name) >= 0
    let known = valued || index(s:flags, name) >= 0 && empty(value)
    call spirale#require(known, what . ' cannot be used here; see :help spirale-arguments')
    " The four keys may be four words. With none, they are asked for.
    while name ==# 'keys' ? get(words, 0, '-') !~# '^-' : valued && empty(value) && len(words)
      let value .= (empty(value) ? '' : ' ') . remove(words, 0)
    endwhile
    let complete = !valued || len(value) || name ==# 'keys'
    call spirale#require(complete, what . ' needs a value; one with spaces goes in single quotes')
    let is_in_home = name =~# '-file\|alphabet\|shared' && value =~# '^\~/'
    let options[name] = is_in_home ? $HOME . value[1:] : value
  endwhile
  return options
endfunction

function! s:name_and_value(word) abort
  let short = [a:word =~# '^-' ? get(s:letters, a:word[1], '') : '', a:word[2:]]
  return a:word =~# '^--' ? matchlist(a:word, '^--\([^=]*\)=\=\(.*\)')[1:2] : short
endfunction

" `secret` is as the filters report it. Only one that is named overrules the heads of a text.
function! spirale#options#name_secret(options, secret) abort
  let named = a:secret =~# '^shared ' ? {'shared': a:secret[len('shared ') :]} : {}
  call extend(a:options, a:secret ==# 'pass' ? {'use-passphrase': ''} : named, 'keep')
endfunction

" Secrets stay out of the argument list, where ps would show them.
function! spirale#options#arguments(options, job) abort
  let names = filter(s:flags + s:valued, 'has_key(a:options, v:val) && v:val =~# s:taken[a:job]')
  let Argument = {_, name -> '--' . name . (empty(a:options[name]) ? '' : '=' . a:options[name])}
  return map(filter(names, 'v:val !=# "keys"'), Argument)
endfunction

function! spirale#options#complete(lead, line, position) abort
  let before = strpart(a:line, 0, a:position - len(a:lead))
  let joined = matchstr(a:lead, '^--[^=]*=')
  let name = s:name_and_value(empty(joined) ? matchstr(before, '\S*\ze\s*$') : joined)[0]
  if name =~# '-file$' || name =~# 'alphabet\|shared' && a:lead =~# '[./]'
    let words = map(getcompletion(a:lead[len(joined) :], 'file'), 'escape(v:val, " \\''\"|")')
  elseif name =~# 'alphabet\|book\|shared'
    let listing = name ==# 'alphabet' ? '--alphabets' : '--list'
    let words = spirale#job#run('spirale-keygen', [listing], {}, ['']).output
    call filter(words, 'len(v:val) && (v:val =~# "shared key$") == (name ==# "shared")')
    call map(words, 'split(v:val, "[ \t:]")[0]')
  else
    let job = before =~# 'SpiraleEn' ? 'encrypt' : before =~# 'Spirale[LU]' ? 'unlock' : 'decrypt'
    let words = map(sort(filter(s:flags + s:valued, 'v:val =~# s:taken[job]')), '"--" . v:val')
  endif
  return join(map(words, 'joined . v:val'), "\n")
endfunction
