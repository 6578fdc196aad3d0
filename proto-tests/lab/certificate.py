"""Certificates for transfers over TLS."""

import base64
import datetime
import hashlib

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Certificate:
    """For `name`, signed by `issuer`; without one it is a CA."""

    def __init__(self, lab, name, issuer=None):
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        now, day = datetime.datetime.utcnow(), datetime.timedelta(days=1)
        builder = x509.CertificateBuilder((issuer or self).subject, self.subject, self.key.public_key(),
                                          x509.random_serial_number(), now - day, now + day)
        builder = builder.add_extension(x509.BasicConstraints(issuer is None, None), True)
        builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), False)
        pem = serialization.Encoding.PEM
        self.file, self.key_file = lab.folder / f"{name}.pem", lab.folder / f"{name}.key"
        self.file.write_bytes(builder.sign((issuer or self).key, hashes.SHA256()).public_bytes(pem))
        self.key_file.write_bytes(
            self.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        public = self.key.public_key().public_bytes(serialization.Encoding.DER,
                                                    serialization.PublicFormat.SubjectPublicKeyInfo)
        self.pin = base64.b64encode(hashlib.sha256(public).digest()).decode()
        self.config = {"cert-file": self.file, "key-file": self.key_file}
