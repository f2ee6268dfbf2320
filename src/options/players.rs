//! Sets of the two players.

use crate::net::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Players {
    pub controller: bool,
    pub environment: bool,
}

impl Players {
    pub const NONE: Self = Self { controller: false, environment: false };
    pub const BOTH: Self = Self { controller: true, environment: true };

    pub fn any(self) -> bool {
        self != Self::NONE
    }

    #[inline]
    pub fn contains(self, player: Player) -> bool {
        match player {
            Player::Controller => self.controller,
            Player::Environment => self.environment,
        }
    }

    /// These players if `condition` holds, and otherwise none.
    pub fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}
