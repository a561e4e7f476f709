"""A real git repository in the folder `project` of the test's home."""

AUTHOR = {f"GIT_{role}_{field}": value for role in ("AUTHOR", "COMMITTER")
          for field, value in (("NAME", "Test"), ("EMAIL", "test@example.org"))}


class InRepository:
    """To be mixed into a Case. Its programs and files are then those of the repository."""

    def enter_repository(self, *options):
        self.env.update(AUTHOR, GIT_CONFIG_NOSYSTEM="1", GIT_CEILING_DIRECTORIES=str(self.home))
        self.home = self.home / "project"
        self.home.mkdir()
        self.git("init", "-q", "-b", "main", *options)

    def git(self, *arguments, **options):
        result = self.call("git", *arguments, **options)
        self.assertEqual(result.returncode, 0, (arguments, result.stdout, result.stderr))
        return result.stdout.decode()
