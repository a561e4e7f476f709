" The commands' arguments and g:spirale_options, as a dictionary of the programs' long options.
" It has `is_chosen` if the command itself names a key source.

" Only these are passed on. Others, such as -o or a file's name, would put something in the buffer
" that does not stand for the text it replaces.
let s:FLAGS = ['bare', 'drop', 'hand', 'inline', 'use-passphrase']
let s:VALUED = ['alphabet', 'book', 'format', 'group', 'keys', 'keys-file']
let s:VALUED += ['passphrase-command', 'passphrase-file', 'shared']
let s:SHORT = {'a': 'alphabet', 'b': 'book', 'k': 'keys', 'p': 'use-passphrase'}
let s:KEY_SOURCE = '^book\|^keys\|passphrase\|^shared'

" Which of them each job of the programs takes.
let s:TAKEN = {'encrypt': '.'}
let s:TAKEN.decrypt = '^alphabet\|^bare\|^book\|^keys\|^passphrase\|^shared'
let s:TAKEN.unlock = 'passphrase\|^shared'
let s:TAKEN.lock = 'passphrase\|^shared\|^group'

" Returns the options of a command's arguments, filled up from g:spirale_options. It also drops
" command lines with four keys from the history.
function! spirale#options#parse(arguments) abort
  " A command line with four keys must not reach viminfo.
  call histdel(':', '\v\CSpirale.*\s(-k|--keys[ =])\s*[^-| ]')
  let given = s:read(a:arguments)
  let defaults = s:read(get(g:, 'spirale_options', []))
  if spirale#options#name_a_source(given)
    call spirale#options#drop_source(defaults)
    let given.is_chosen = v:true
  endif
  return extend(defaults, given)
endfunction

" Removes every option that gives a key source.
function! spirale#options#drop_source(options) abort
  call filter(a:options, {name -> name !~# s:KEY_SOURCE})
endfunction

" Whether any of them gives a key source.
function! spirale#options#name_a_source(options) abort
  return match(keys(a:options), s:KEY_SOURCE) >= 0
endfunction

" Whether they choose between a passphrase and a shared key. A typed passphrase does not.
function! spirale#options#name_a_secret(options) abort
  return match(keys(a:options), '^use-passphrase\|^passphrase-\|^shared') >= 0
endfunction

" Fails if four keys come with another key source. The programs cannot notice this, since four keys
" reach them through the environment.
function! spirale#options#refuse_second_source(options) abort
  let others = filter(copy(a:options), {name -> name !=# 'keys'})
  if has_key(a:options, 'keys') && spirale#options#name_a_source(others)
    call spirale#fail('choose one key source: four keys, a book, a shared key or a passphrase')
  endif
endfunction

" The options that name a secret as the programs report it: "pass" or "shared NAME".
function! spirale#options#for_secret(secret) abort
  if a:secret =~# '^shared '
    return {'shared': matchstr(a:secret, ' \zs.*')}
  endif
  return a:secret ==# 'pass' ? {'use-passphrase': ''} : {}
endfunction

" The arguments for a job. Four keys and a typed passphrase are never among them.
function! spirale#options#arguments(options, job) abort
  let options = filter(copy(a:options), {name -> name !=# 'keys'})
  let has_passphrase = !empty(get(options, 'passphrase', ''))
  if has_passphrase && match(keys(options), '^passphrase-') >= 0
    call filter(options, {name -> name !~# '^passphrase-'})
    let options['use-passphrase'] = ''
  endif
  let arguments = []
  for name in sort(keys(options))
    if index(s:FLAGS + s:VALUED, name) >= 0 && name =~# s:TAKEN[a:job]
      call add(arguments, '--' . name . (empty(options[name]) ? '' : '=' . options[name]))
    endif
  endfor
  return arguments
endfunction

" The words of a line. Quotes or a backslash keep a space inside a word.
function! s:split(line) abort
  let quoted = '''\([^'']*\)''\|"\([^"]*\)"\|\\\(.\)'
  let words = []
  let end = 0
  while v:true
    let [word, start, end] = matchstrpos(a:line, '\%(' . quoted . '\|\S\)\+', end)
    if start < 0
      return words
    endif
    call add(words, substitute(word, quoted, '\1\2\3', 'g'))
  endwhile
endfunction

" The options in a string or a list of words. Fails on any other word.
function! s:read(line) abort
  let words = type(a:line) == v:t_list ? copy(a:line) : s:split(a:line)
  let options = {}
  while !empty(words)
    let [name, value] = s:take_option(words)
    let options[name] = value
  endwhile
  return options
endfunction

" Takes the first option off the list of words, and returns its name and value.
function! s:take_option(words) abort
  let word = remove(a:words, 0)
  let [name, value] = s:name_and_value(word)
  " A stray word is not repeated in the error, as it may be a secret.
  let called = word =~# '^-' ? matchstr(word, '^--[^=]*\|^-.\=') : 'a word with no option'
  if index(s:FLAGS, name) >= 0 && empty(value)
    return [name, '']
  endif
  if index(s:VALUED, name) < 0
    call spirale#fail(called . ' cannot be used here; see :help spirale-arguments')
  endif
  if name ==# 'keys'
    " The four keys may be four words. With none, they are asked for.
    while !empty(a:words) && a:words[0] !~# '^-'
      let value = trim(value . ' ' . remove(a:words, 0))
    endwhile
    return [name, value]
  endif
  if empty(value) && !empty(a:words)
    let value = remove(a:words, 0)
  endif
  if empty(value)
    call spirale#fail(called . ' needs a value; one with spaces goes in single quotes')
  endif
  let is_in_home = name =~# '-file\|alphabet\|shared' && value =~# '^\~/'
  return [name, is_in_home ? $HOME . value[1:] : value]
endfunction

" An option's long name and the value joined to it; '' for what the word lacks.
function! s:name_and_value(word) abort
  if a:word =~# '^--'
    return matchlist(a:word, '^--\([^=]*\)=\=\(.*\)')[1:2]
  endif
  let name = a:word =~# '^-' ? get(s:SHORT, a:word[1], '') : ''
  return [name, a:word[2:]]
endfunction

" ---- Completion ----

" The words that may follow in a command's arguments, one to a line.
function! spirale#options#complete(lead, line, position) abort
  let before = strpart(a:line, 0, a:position - len(a:lead))
  let joined_option = matchstr(a:lead, '^--[^=]*=')
  let option = empty(joined_option) ? matchstr(before, '\S*\ze\s*$') : joined_option
  let name = s:name_and_value(option)[0]
  if name =~# '-file$' || name =~# 'alphabet\|shared' && a:lead =~# '[./]'
    let files = getcompletion(a:lead[len(joined_option) :], 'file')
    let words = map(files, {_, file -> escape(file, " \\'\"|")})
  elseif name =~# 'alphabet\|book\|shared'
    let words = s:stored_names(name)
  else
    let words = s:option_names(before)
  endif
  return join(map(words, {_, word -> joined_option . word}), "\n")
endfunction

" The names that this option takes: 'alphabet', 'book' or 'shared'.
function! s:stored_names(option) abort
  let listing = a:option ==# 'alphabet' ? '--alphabets' : '--list'
  let names = []
  for line in spirale#job#run('spirale-keygen', [listing], ['']).output
    let is_shared_key = line =~# 'shared key$'
    if !empty(line) && is_shared_key == (a:option ==# 'shared')
      call add(names, matchstr(line, '[^ \t:]\+'))
    endif
  endfor
  return names
endfunction

" The options of the command that starts this command line.
function! s:option_names(command) abort
  let job = 'decrypt'
  if a:command =~# 'SpiraleEn'
    let job = 'encrypt'
  elseif a:command =~# 'Spirale[LU]'
    let job = 'unlock'
  endif
  let names = filter(s:FLAGS + s:VALUED, {_, name -> name =~# s:TAKEN[job]})
  return map(sort(names), {_, name -> '--' . name})
endfunction
