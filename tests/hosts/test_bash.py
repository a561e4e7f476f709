"""The completions, in real bash."""

from support import ROOT, Case


class Completion(Case):
    def test_every_built_in_alphabet_is_offered(self):
        result = self.call("bash", "-c", '. "$0"; _spirale spirale-encrypt "" -a; echo "${COMPREPLY[@]}"',
                           ROOT / "filters/spirale.bash")
        self.assertCountEqual(result.stdout.decode().split(), [path.stem for path in ROOT.glob("alphabets/*.txt")])
