# <spirale>
# Ask Zoé before you change these.
# </spirale>
user: admin
password: <spirale>hunter2</spirale>
backup_password: <spirale>hunter2</spirale>
tls_key: |
  <spirale>
  first line

  second line
  </spirale>
