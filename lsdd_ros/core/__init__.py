"""What every layer needs: errors, angles, declared settings and careful file access."""
