"""The stated limits. Speed and peak memory are the benchmark's job."""

from support import KEYS, ORDINARY, Case


class Limits(Case):
    def shell(self, script):
        path = f"{ORDINARY}:{self.env['PATH']}"
        result = self.call("sh", "-c", script, env={"SPIRALE_KEYS": KEYS, "PATH": path}, timeout=600)
        return result.returncode, result.stdout, result.stderr.decode()

    def test_endless_input_is_refused_by_naming_the_limit(self):
        for command, kilobytes, status in (("encrypt", 600000, 1), ("encrypt --hand", 600000, 1),
                                           ("encrypt", 100000, 2), ("decrypt", 600000, 2),
                                           ("decrypt", 4000000, 1)):
            got = self.shell(f"ulimit -v {kilobytes}; yes | spirale-{command}")
            self.assertEqual(got[:2], (status, b""))
            self.assertRegex(got[2], r"\A.*256 MiB.*\n\Z")

    def test_the_largest_and_costliest_text_decrypts_and_one_byte_more_is_refused(self):
        text = f"head -c {256 << 20} /dev/zero | tr '\\0' '#'"
        self.assertEqual(self.shell(f"{text} | spirale-encrypt | spirale-decrypt | cksum"),
                         self.shell(f"{text} | cksum"))
        self.assertEqual(self.shell(f"truncate -s {(256 << 20) + 1} big; spirale-encrypt big")[0], 1)

    def test_bare_mode_streams_past_the_limit_in_little_memory(self):
        self.assertEqual(self.shell("ulimit -v 60000; head -c 300000000 /dev/zero | tr '\\0' a |"
                                    "spirale-encrypt --bare | spirale-decrypt --bare | tr -s A"),
                         (0, b"A\n", ""))
