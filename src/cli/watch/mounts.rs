//! The drives on which the system accepts a watch, but does not tell of what other machines change.

use std::path::{Component, Path, PathBuf, Prefix};

/// Linux's names for network drives, and for those that WSL or a virtual machine shares with its host.
const REMOTE: [&str; 13] =
    ["9p", "afs", "ceph", "cifs", "drvfs", "fuse", "lustre", "nfs", "nfs4", "prl_fs", "smb3", "vboxsf", "virtiofs"];

/// Each mount point with whether it is remote, in the order of mounting. Only Linux has the list.
pub(super) struct Mounts(Vec<(PathBuf, bool)>);

impl Mounts {
    pub(super) fn read() -> Self {
        Self::parse(&String::from_utf8_lossy(&std::fs::read("/proc/self/mounts").unwrap_or_default()))
    }

    fn parse(table: &str) -> Self {
        let mount = |line: &str| {
            let mut fields = line.split(' ').skip(1);
            let point = fields.next()?.replace(r"\040", " ").replace(r"\011", "\t").replace(r"\134", r"\");
            // A type can have a subtype, as `fuse.sshfs` has.
            let kind = fields.next()?.split('.').next()?;
            Some((point.into(), REMOTE.contains(&kind)))
        };
        Self(table.lines().filter_map(mount).collect())
    }

    /// `folder` is a real path. On Windows, that of a mapped drive or of WSL's files starts with the host.
    pub(super) fn is_remote(&self, folder: &Path) -> bool {
        if let Some(Component::Prefix(start)) = folder.components().next() {
            return matches!(start.kind(), Prefix::UNC(..) | Prefix::VerbatimUNC(..));
        }
        let holders = self.0.iter().filter(|(point, _)| folder.starts_with(point));
        holders.max_by_key(|(point, _)| point.as_os_str().len()).is_some_and(|(_, is_remote)| *is_remote)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_and_latest_mount_decides() {
        let mounts = Mounts::parse(
            r"/dev/sdc / ext4 rw 0 0
C:\134 /mnt/c 9p rw,aname=drvfs 0 0
/dev/sdd /mnt/c/disk fuseblk rw 0 0
systemd-1 /my\040mods autofs rw 0 0
me@host: /my\040mods fuse.sshfs rw 0 0",
        );
        let folders = ["/home/me", "/mnt/c/mods", "/mnt/cd", "/mnt/c/disk/a", "/my mods/a"];
        assert_eq!(folders.map(|folder| mounts.is_remote(Path::new(folder))), [false, true, false, false, true]);
    }
}
