"""The main tests of the page, run again in Firefox."""

from support import KEYS
from support.firefox import Firefox
from web import test_web_page, test_web_read, test_web_write


class Reading(test_web_read.Secrets, test_web_read.Frozen, test_web_read.Damage):
    driver = Firefox

    test_a_file_as_people_save_it = test_web_read.Files.test_a_file_as_people_save_it
    test_a_long_text = test_web_read.Files.test_a_long_text_is_shown_in_part_and_copied_whole
    test_markup_stays_text = test_web_page.Page.test_markup_stays_text
    test_the_manuals_example_opens = test_web_page.Page.test_the_manuals_example_opens
    test_by_keyboard_alone = test_web_page.Page.test_a_mail_is_read_and_answered_by_keyboard_alone

    def test_forgetting_leaves_no_field_filled(self):
        """Firefox fills a page's fields again when it is reloaded, unless they forbid that."""
        message = self.encrypt("secret").decode()
        self.paste(message)
        self.answer(KEYS)
        self.encrypted("an answer")
        self.click("Forget everything", wait=False)
        self.browser.until("!window.complaints && document.querySelector('main')?.hidden === false")
        self.assertEqual(self.browser.value("[...document.querySelectorAll('textarea, .secret')]"
                                            ".map(field => field.value).join('')"), "")
        self.load()


class Answers(test_web_write.Answers):
    driver = Firefox


class PencilForms(test_web_write.PencilForms):
    driver = Firefox
