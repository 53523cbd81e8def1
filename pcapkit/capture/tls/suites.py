"""Cipher suites, by what protects the records. The key exchange does not matter once the secrets are known."""

from typing import NamedTuple


class Suite(NamedTuple):
    mode: str  # "GCM", "CCM", "ChaCha20", "CBC" or "NULL"
    key_size: int
    tag_size: int  # of the AEAD tag or the MAC
    hash_size: int  # of the hash that derives the keys
    tls13: bool = False


_CODES = {
    Suite("GCM", 16, 16, 32, tls13=True): (0x1301,),
    Suite("GCM", 32, 16, 48, tls13=True): (0x1302,),
    Suite("ChaCha20", 32, 16, 32, tls13=True): (0x1303,),
    Suite("CCM", 16, 16, 32, tls13=True): (0x1304,),
    Suite("CCM", 16, 8, 32, tls13=True): (0x1305,),
    Suite("NULL", 0, 32, 32, tls13=True): (0xC0B4,),
    Suite("NULL", 0, 48, 48, tls13=True): (0xC0B5,),
    Suite("GCM", 16, 16, 32): (*range(0x9C, 0xAD, 2), *range(0xC02B, 0xC032, 2), 0xD001),
    Suite("GCM", 32, 16, 48): (*range(0x9D, 0xAE, 2), *range(0xC02C, 0xC033, 2), 0xD002),
    Suite("ChaCha20", 32, 16, 32): tuple(range(0xCCA8, 0xCCAF)),
    Suite("CCM", 16, 16, 32): (0xC09C, 0xC09E, 0xC0A4, 0xC0A6, 0xC0AC, 0xD005),
    Suite("CCM", 32, 16, 32): (0xC09D, 0xC09F, 0xC0A5, 0xC0A7, 0xC0AD),
    Suite("CCM", 16, 8, 32): (0xC0A0, 0xC0A2, 0xC0A8, 0xC0AA, 0xC0AE, 0xD003),
    Suite("CCM", 32, 8, 32): (0xC0A1, 0xC0A3, 0xC0A9, 0xC0AB, 0xC0AF),
    Suite("CBC", 16, 20, 32): (*range(0x2F, 0x35), 0x8C, 0x90, 0x94, *range(0xC004, 0xC019, 5), 0xC035),
    Suite("CBC", 32, 20, 32): (*range(0x35, 0x3B), 0x8D, 0x91, 0x95, *range(0xC005, 0xC01A, 5), 0xC036),
    Suite("CBC", 16, 32, 32): (0x3C, 0x40, 0x67, 0x6C, 0xAE, 0xB2, 0xB6, *range(0xC023, 0xC02A, 2), 0xC037),
    Suite("CBC", 32, 32, 32): (0x3D, 0x6A, 0x6B, 0x6D),
    Suite("CBC", 32, 48, 48): (0xAF, 0xB3, 0xB7, *range(0xC024, 0xC02B, 2), 0xC038),
    Suite("NULL", 0, 20, 32): (0x02, 0x2C, 0x2D, 0x2E, *range(0xC001, 0xC016, 5), 0xC039),
    Suite("NULL", 0, 32, 32): (0x3B, 0xB0, 0xB4, 0xB8, 0xC03A),
    Suite("NULL", 0, 48, 48): (0xB1, 0xB5, 0xB9, 0xC03B),
}
SUITES = {code: suite for suite, codes in _CODES.items() for code in codes}
